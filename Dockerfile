FROM python:3.11-slim AS build
RUN python -m venv /opt/mutrate
WORKDIR /src
COPY requirements.txt .
RUN /opt/mutrate/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY docs/guide.md docs/guide.svg docs/
COPY examples/assay.csv examples/
COPY app app
COPY mutrate mutrate
RUN /opt/mutrate/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/mutrate /opt/mutrate
RUN useradd --system --uid 10001 --no-create-home mutrate
USER mutrate
ENV PATH=/opt/mutrate/bin:$PATH MPLCONFIGDIR=/tmp/matplotlib
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
  CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/health'); raise SystemExit(c.getresponse().status != 200)"]
# Every interface of the container; what reaches it is decided where its port is published.
CMD ["mutrate", "serve", "--host", "0.0.0.0"]
