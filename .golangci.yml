version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errname
    - errorlint
    - forbidigo
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer)$
          msg: a seed fixes a run, so take the time from the node
        - pattern: ^rand\.(N|Int.*|Uint.*|Float.*|Perm|Shuffle|ExpFloat64|NormFloat64)$
          msg: a seed fixes a run, so take randomness from the node
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # What runs on a real network, and its tests, keeps real time. So do the watchdog and a sweep's progress.
      - linters: [forbidigo]
        text: time\.
        path: ^(adapters/(live|modem|udp|linux)/|protocols/dtn/disk/|internal/(backlog|udpsock)/|team/|adapters/pcap/live|examples/serial/|internal/watchdog/|lab/internal/(daemon|exporter)/|lab/cli/(node|code|progress|team)[^/]*\.go|test/(links|system)/)
      # Ordinary programs read the clock, which synctest makes virtual.
      - linters: [forbidigo]
        text: time\.
        path: ^(adapters/stream|meshtest|examples/chat)/
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt
