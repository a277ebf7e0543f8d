name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: Node ${{ matrix.node }}, ${{ matrix.mysql }}
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        include:
          - { node: 20, postgres: 'postgres:15', mysql: 'mariadb:10.11' }
          - { node: 22, postgres: 'postgres:17', mysql: 'mysql:8' }
    # Debian, so that .ci/run can install the servers that the fault tests start and kill.
    container: node:${{ matrix.node }}-bookworm
    services:
      postgres:
        image: ${{ matrix.postgres }}
        env:
          POSTGRES_HOST_AUTH_METHOD: trust
        options: --health-cmd "pg_isready -h 127.0.0.1" --health-interval 2s --health-retries 30
      mysql:
        image: ${{ matrix.mysql }}
        env:
          MYSQL_ALLOW_EMPTY_PASSWORD: 'yes'
        options: --health-cmd "mysqladmin ping -h 127.0.0.1" --health-interval 2s --health-retries 60
    env:
      TEST_POSTGRES_URL: postgres://postgres@postgres:5432/postgres
      TEST_MYSQL_URL: mysql://root@mysql:3306/mysql
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
