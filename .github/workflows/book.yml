name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    # Not ubuntu-latest: a later Ubuntu has another name for WebKit's driver.
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y webkit2gtk-driver xvfb
      - run: make lint
      - run: bash .ci/pins
      - run: make test
        env:
          CHROMIUM: google-chrome
          PHYSARUM_NB_NO_SKIPS: "1"
      # The PDF is written into the site, and so is published with it.
      - run: make book pdf REPOSITORY="$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
        env:
          CHROMIUM: google-chrome
          PHYSARUM_NB_STRICT: "1" # No page is published with a note of a failed check.
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # The README's way without make. The deployment does not wait for these.
  elsewhere:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, scripts: Scripts }
          - { os: macos-latest, scripts: bin }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: pwsh
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: python -m venv .venv
      - run: Add-Content $env:GITHUB_PATH (Join-Path $PWD .venv/${{ matrix.scripts }})
      - run: pip install -r requirements.txt
      - run: pytest tests/integrator tests/fokker_planck tests/network tests/test_push.py
      - run: physarum-nb build --scale quick

  deploy:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: build
    runs-on: ubuntu-24.04
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
