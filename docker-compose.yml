# The service as separate containers. docs/guides/operations.md says how to start it.

x-settings: &settings
  ROADWAVE_DATABASE_URL: postgresql://roadwave@postgres:5432/roadwave
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
  ROADWAVE_REDIS_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD in .env}@redis:6379/0
  ROADWAVE_LOG_LEVEL: ${ROADWAVE_LOG_LEVEL:-info}
  ROADWAVE_THREADS: ${ROADWAVE_THREADS:-}
  ROADWAVE_LOST_AFTER: ${ROADWAVE_LOST_AFTER:-}
  ROADWAVE_EXPIRE: ${ROADWAVE_EXPIRE:-}
  ROADWAVE_WEBHOOK_URL: ${ROADWAVE_WEBHOOK_URL:-}
  ROADWAVE_WEBHOOK_SECRET: ${ROADWAVE_WEBHOOK_SECRET:-}

x-service: &service
  restart: unless-stopped
  logging:
    driver: local # which rotates its files

x-roadwave: &roadwave
  <<: *service
  build: .
  init: true
  environment: *settings
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

x-checks: &checks
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 3m # a worker first compiles the solver

services:
  api:
    <<: *roadwave
    command: [roadwave, api, --host, 0.0.0.0, --port, "8750"]
    environment:
      <<: *settings
      ROADWAVE_TOKEN: ${ROADWAVE_TOKEN:?set ROADWAVE_TOKEN in .env}
    ports: ["${ROADWAVE_PUBLISH:-8750}:8750"]
    healthcheck:
      <<: *checks
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get("http://127.0.0.1:8750/healthz", trust_env=False).raise_for_status()

  scheduler:
    <<: *roadwave
    command: [roadwave, scheduler]
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, 'find "$$ROADWAVE_HOME/scheduler.alive" -mmin -1 | grep -q .']

  worker:
    <<: *roadwave
    command: [roadwave, worker, --workers, "1"]
    volumes: ["compiled:/var/cache/roadwave"]
    stop_grace_period: 1m # to finish the current run; a longer one starts again elsewhere
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, 'find "$$ROADWAVE_HOME/worker.alive" -mmin -1 | grep -q .']

  postgres:
    <<: *service
    image: postgres:15
    environment:
      POSTGRES_USER: roadwave
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checks
      # Over TCP, because the server that first fills the volume listens on a socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, roadwave]

  redis:
    <<: *service
    image: redis:7
    command:
      - redis-server
      - --save # nothing, as the database knows every queued run
      - ""
      - --requirepass
      - ${REDIS_PASSWORD:?set REDIS_PASSWORD in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD in .env}
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]

volumes:
  compiled:
  postgres:
