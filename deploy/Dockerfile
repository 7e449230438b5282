# Build from the top of the repository: docker build --file deploy/Dockerfile --tag careride .
FROM python:3.12-slim AS build
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY solver solver
COPY daemon daemon
RUN python -m venv /opt/careride && /opt/careride/bin/pip install --no-cache-dir ".[osm,replica]"

FROM python:3.12-slim
COPY --from=build /opt/careride /opt/careride
RUN useradd --uid 10001 careride && install --directory --owner careride --mode 700 /site
USER careride

# /site holds careride.toml, the state folder, and the caches of the compiled solver and the road graph.
WORKDIR /site
VOLUME /site
ENV PATH=/opt/careride/bin:$PATH XDG_CACHE_HOME=/site/cache

EXPOSE 8080
HEALTHCHECK --start-period=5m \
    CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8080/healthz', timeout=5)"]
ENTRYPOINT ["careride"]
CMD ["serve", "--http", "0.0.0.0:8080"]
