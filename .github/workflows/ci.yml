name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: Node ${{ matrix.node }}, ${{ matrix.mariadb }}, ${{ matrix.mysql }}
    runs-on: ubuntu-latest
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          - { node: 20, mariadb: 'mariadb:10.11', mysql: 'mysql:8.0' }
          - { node: 22, mariadb: 'mariadb:11.4', mysql: 'mysql:8.4' }
    # Debian, so that .ci/run can install the servers that the fault tests start and kill.
    container: node:${{ matrix.node }}-bookworm
    services:
      postgres:
        # The container's pg_dump refuses a newer server.
        image: postgres:15
        env:
          POSTGRES_HOST_AUTH_METHOD: trust
        options: --health-cmd "pg_isready -h 127.0.0.1" --health-interval 2s --health-retries 30
      mariadb:
        image: ${{ matrix.mariadb }}
        env:
          MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: 'yes'
        options: --health-cmd "mariadb-admin ping -h 127.0.0.1" --health-interval 2s --health-retries 60
      mysql:
        image: ${{ matrix.mysql }}
        env:
          MYSQL_ALLOW_EMPTY_PASSWORD: 'yes'
        options: --health-cmd "mysqladmin ping -h 127.0.0.1" --health-interval 2s --health-retries 60
    env:
      TEST_POSTGRES_URL: postgres://postgres@postgres:5432/postgres
      TEST_MARIADB_URL: mysql://root@mariadb:3306/mysql
      TEST_MYSQL_URL: mysql://root@mysql:3306/mysql
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

  runtimes:
    name: Other runtimes
    runs-on: ubuntu-latest
    timeout-minutes: 30
    services:
      postgres:
        image: postgres:18
        env:
          POSTGRES_HOST_AUTH_METHOD: trust
        ports: ['5432:5432']
        options: --health-cmd "pg_isready -h 127.0.0.1" --health-interval 2s --health-retries 30
      mariadb:
        image: mariadb:11.4
        env:
          MARIADB_ALLOW_EMPTY_ROOT_PASSWORD: 'yes'
        ports: ['3307:3306']
        options: --health-cmd "mariadb-admin ping -h 127.0.0.1" --health-interval 2s --health-retries 60
      mysql:
        image: mysql:8.4
        env:
          MYSQL_ALLOW_EMPTY_PASSWORD: 'yes'
        ports: ['3306:3306']
        options: --health-cmd "mysqladmin ping -h 127.0.0.1" --health-interval 2s --health-retries 60
    env:
      TEST_POSTGRES_URL: postgres://postgres@127.0.0.1:5432/postgres
      TEST_MARIADB_URL: mysql://root@127.0.0.1:3307/mysql
      TEST_MYSQL_URL: mysql://root@127.0.0.1:3306/mysql
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - run: npm run runtimes
