version: "3"

tasks:
  default:
    cmd: task --list
    silent: true

  build:
    desc: Build ./sherd
    cmd: go build -o sherd .

  test:
    desc: Run the tests; those that lack a tool skip unless SHERD_TEST_STRICT is set
    cmd: go test ./... {{.CLI_ARGS}}

  slurm:
    desc: Run the cluster tests on a one-node Slurm of their own (needs root, slurmctld, slurmd, slurm-client and munge)
    cmd: .ci/with-slurm go test -run 'Shard|Slurm' ./cli/internal/endtoend {{.CLI_ARGS}}

  lint:
    desc: Run golangci-lint, which also enforces the import rules and the length of lines
    cmd: .ci/run lint

  ci:
    desc: Run everything that CI runs, installing missing tools
    cmd: .ci/run

  demo:
    desc: Carve a generated disk image
    interactive: true
    cmd: go run . demo {{.CLI_ARGS}}

  release:
    desc: Build the archives and Debian packages into dist/
    cmd: .ci/release {{.CLI_ARGS}}

  check-release:
    desc: Carve an image with each of them, and with a go install from a clone
    deps: [release]
    cmd: .ci/check-release

  bench:
    desc: Measure every figure of docs/performance.md
    deps: [build]
    cmds:
      - go run ./fixtures/bench -cache "${XDG_CACHE_HOME:-$HOME/.cache}/sherd/packages" {{.CLI_ARGS}}
      - go test -p 1 -run '^$' -bench 'Find|HundredThousand|CheckpointOf|TwoStreams|Watch' ./vecscan ./phases/... ./formats/internal/signal

  benchmarks:
    desc: Run the Go benchmarks that match BENCH (all by default), one package at a time
    cmd: go test -p 1 -run '^$' -bench '{{.BENCH | default "."}}' ./... {{.CLI_ARGS}}

  fuzz:
    desc: Run every fuzz target for FUZZTIME (10s by default)
    set: [errexit, pipefail]
    cmd: |
      packages=$(go list ./...)
      for package in $packages; do
        targets=$(go test -list '^Fuzz' "$package" | sed -n '/^Fuzz/p')
        for target in $targets; do
          echo "$package $target"
          go test -run '^$' -fuzz "^$target\$" -fuzztime '{{.FUZZTIME | default "10s"}}' -fuzzminimizetime 10x "$package"
        done
      done

  docs:
    desc: Rewrite docs/formats.md and docs/thresholds.md from the code, and record new exports
    cmd: go test ./cli -run 'PageMatches|GoAPI' -update

  screenshot:
    desc: Take the README's screenshot anew
    cmd: docs/screenshot/take

  onnx:
    desc: Install the ONNX Runtime library for the classifier (needs npm)
    cmd: .ci/install-onnxruntime

  train:
    desc: Retrain the classifier from Debian packages and print its accuracy (needs lame and vorbis-tools)
    cmd: go run ./fixtures/train -cache "${XDG_CACHE_HOME:-$HOME/.cache}/sherd/packages" -out core/classify/blocks.onnx {{.CLI_ARGS}}
