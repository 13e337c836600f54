version: "2"

run:
  relative-path-mode: gomod
  allow-serial-runners: true

linters:
  default: standard
  enable: [depguard, errorlint, gocritic, lll, misspell, revive, unconvert, unparam]
  exclusions:
    presets: [std-error-handling]
  settings:
    lll:
      line-length: 130
      tab-width: 4
    misspell: # no locale is set, so British and American spellings both pass
      ignore-rules: [rela] # the ELF section type
    depguard:
      # What each top folder, with all below it, may import from this module. Tests and cli may import anything.
      rules:
        main:
          list-mode: lax
          files: ["${base-path}/*.go", "!$test"]
          allow: [sherd/cli]
          deny: &rest-of-the-module
            - pkg: sherd/
              desc: the layers in .golangci.yml forbid this import
        tui:
          list-mode: lax
          files: ["${base-path}/tui/**", "!$test"]
          allow: [sherd/tui, sherd/phases, sherd/core]
          deny: *rest-of-the-module
        phases:
          list-mode: lax
          files: ["${base-path}/phases/**", "!${base-path}/phases/internal/support/rig/**", "!$test"]
          allow: [sherd/phases, sherd/core, sherd/fileMirror, sherd/vecscan, sherd/checkpoint]
          deny: *rest-of-the-module
        formats:
          list-mode: lax
          files: ["${base-path}/formats/**", "!${base-path}/formats/internal/formattest/**", "!$test"]
          allow: [sherd/formats, sherd/core, sherd/vecscan]
          deny: *rest-of-the-module
        kit: # with formattest and the tests
          list-mode: lax
          files: ["${base-path}/formats/internal/**"]
          allow: [sherd/formats/internal]
          deny:
            - pkg: sherd/formats
              desc: the kit must not import the formats that use it
        test-code: # which is in packages only so that tests can share it
          list-mode: lax
          files: ["!$test"]
          deny:
            - pkg: sherd/formats/internal/formattest
              desc: it is for tests alone
            - pkg: sherd/phases/internal/support/rig
              desc: it is for tests alone
        fileMirror:
          list-mode: lax
          files: ["${base-path}/fileMirror/**", "!$test"]
          allow: [sherd/fileMirror, sherd/core, sherd/vecscan]
          deny: *rest-of-the-module
        checkpoint:
          list-mode: lax
          files: ["${base-path}/checkpoint/**", "!$test"]
          allow: [sherd/checkpoint, sherd/core]
          deny: *rest-of-the-module
        vecscan:
          list-mode: lax
          files: ["${base-path}/vecscan/**", "!$test"]
          allow: [sherd/vecscan]
          deny: *rest-of-the-module
        core:
          list-mode: lax
          files: ["${base-path}/core/**", "!$test"]
          allow: [sherd/core]
          deny: *rest-of-the-module
        fixtures:
          list-mode: lax
          files: ["${base-path}/fixtures/**", "!$test"]
          allow: [sherd/fixtures, sherd/phases, sherd/formats, sherd/fileMirror, sherd/checkpoint, sherd/vecscan, sherd/core]
          deny: *rest-of-the-module

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
