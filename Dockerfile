FROM python:3.12-slim AS build
RUN python -m venv /opt/roadwave
COPY . /source
RUN /opt/roadwave/bin/pip install --no-cache-dir "/source[postgres]"

FROM python:3.12-slim
# osmium links it, and the slim image lacks it.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/roadwave /opt/roadwave
RUN useradd --uid 10001 --create-home roadwave \
    && install -d -o roadwave -g roadwave /var/lib/roadwave /var/cache/roadwave
# The installation is read-only to this user, and numba needs somewhere to keep what it compiles.
ENV PATH=/opt/roadwave/bin:$PATH \
    ROADWAVE_HOME=/var/lib/roadwave \
    NUMBA_CACHE_DIR=/var/cache/roadwave
USER 10001
WORKDIR /var/lib/roadwave
EXPOSE 8750
CMD ["roadwave", "serve", "--host", "0.0.0.0"]
