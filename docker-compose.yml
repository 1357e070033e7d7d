name: kappafit

x-kappafit: &kappafit
  build: .
  init: true
  restart: unless-stopped
  environment:
    KAPPAFIT_DATABASE_URL: postgresql://kappafit:${POSTGRES_PASSWORD:-kappafit}@postgres/kappafit
    KAPPAFIT_BROKER_URL: redis://redis:6379/0
    KAPPAFIT_OUTBOUND_HOSTS: ${KAPPAFIT_OUTBOUND_HOSTS:-}
    # Safe only while the port below is published on loopback. Create a key before you widen it.
    KAPPAFIT_ALLOW_ANONYMOUS: "true"
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: kappafit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-kappafit}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, kappafit]
      interval: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    volumes: [redis:/data]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

  migrate:
    <<: *kappafit
    command: [kappafit, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *kappafit
    command: [kappafit, api, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz")
      interval: 10s
      start_period: 30s

  worker:
    <<: *kappafit
    command: [kappafit, worker, --concurrency, "2"]
    healthcheck: &reaches-both-servers
      test:
        - CMD
        - python
        - -c
        - >-
          from os import environ; import psycopg, redis;
          psycopg.connect(environ["KAPPAFIT_DATABASE_URL"]).close();
          redis.from_url(environ["KAPPAFIT_BROKER_URL"]).ping()
      interval: 30s

  scheduler:
    <<: *kappafit
    command: [kappafit, scheduler]
    healthcheck: *reaches-both-servers

volumes:
  postgres:
  redis:
