# From the top of the repository: docker build -f k8s/Dockerfile -t sanray:0.1.0 .
FROM python:3.12-slim

# KubeRay's health probes may call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 1000 --create-home sanray

COPY . /opt/sanray/source
RUN python -m venv /opt/sanray/venv
# KubeRay submits the job through Ray's dashboard, which is in ray[default].
RUN /opt/sanray/venv/bin/pip install --no-cache-dir --constraint /opt/sanray/source/constraints.txt \
    /opt/sanray/source "ray[default]"

USER 1000:1000
WORKDIR /home/sanray
# With this file in HOME, a Ray head does not ask cloud metadata services where it is.
RUN echo '{}' > /home/sanray/ray_bootstrap_config.yaml
# KubeRay may start a login shell, which resets PATH.
RUN echo 'export PATH=/opt/sanray/venv/bin:$PATH' >> /home/sanray/.profile
ENV HOME=/home/sanray \
    PATH=/opt/sanray/venv/bin:$PATH \
    RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL=""

CMD ["sanray", "--help"]
