name: CI

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    # `.ci/run` installs Debian's packages, and its browser test needs a network of its own.
    container:
      image: rust:1.95-bookworm
      options: --cap-add SYS_ADMIN --cap-add NET_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
      - run: |
          apt-get update && apt-get install -y python3-venv
          rustup component add clippy rustfmt
      - run: .ci/run
      - run: .ci/release
      - uses: actions/upload-artifact@v4
        with:
          name: tickbound
          path: target/dist
