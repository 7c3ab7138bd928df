# Replicas of mutrate behind nginx, on http://127.0.0.1:8000. See docs/operations.md.
services:
  mutrate:
    build: .
    deploy:
      replicas: 2
    environment:
      MUTRATE_API_KEYS: ${MUTRATE_API_KEYS:-}
      MUTRATE_CORS_ORIGINS: ${MUTRATE_CORS_ORIGINS:-}
    read_only: true
    tmpfs: [/tmp]
    restart: unless-stopped
    stop_grace_period: 30m # MUTRATE_DEADLINE_SECONDS: no request in flight outlasts it

  proxy:
    image: nginx:1.28-alpine
    depends_on:
      mutrate:
        condition: service_healthy
        restart: true # nginx looks the replicas up when it starts
    ports:
      - "127.0.0.1:8000:8080"
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    restart: unless-stopped
    stop_grace_period: 30m
