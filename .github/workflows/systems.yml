# `.ci/run` needs Debian. This builds the tool on each system, and runs the tests that need no other program.
name: systems

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      # The tests compare texts to the byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - run: rustup update stable --no-self-update
      - run: cargo test --locked --lib
      - run: cargo run --locked -- expand examples/c/clamp.c --cc none --at 4:32
      - if: runner.os == 'Linux'
        run: cargo test --locked
