"""Road-network traffic simulation."""
