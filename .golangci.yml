version: "2"

run:
  tests: true
  allow-parallel-runners: true

linters:
  default: standard
  enable: [bodyclose, copyloopvar, depguard, errorlint, misspell, nilerr, nolintlint, revive, unconvert]
  settings:
    errcheck:
      # Closing what was only read, and printing to a terminal, have no useful error.
      exclude-functions:
        - (io.Closer).Close
        - (io.ReadCloser).Close
        - (io.ReadWriteCloser).Close
        - (net.Conn).Close
        - (net.Listener).Close
        - (net.PacketConn).Close
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    staticcheck:
      # QF1008 would drop an embedded field's name, but Security.IPsec.Enabled says more than Security.Enabled.
      checks: [all, -QF1008, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022]
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      # Imports run one way: cmd, scenarios, bench, then mcx, cell, gnss and atcmd, then instruments.
      rules:
        instruments:
          files: ["**/instruments/**"]
          deny:
            - {pkg: mcxbench/atcmd, desc: instruments is the lowest layer}
            - {pkg: mcxbench/bench, desc: instruments is the lowest layer}
            - {pkg: mcxbench/cell, desc: instruments is the lowest layer}
            - {pkg: mcxbench/gnss, desc: instruments is the lowest layer}
            - {pkg: mcxbench/mcx, desc: instruments is the lowest layer}
            - {pkg: mcxbench/scenarios, desc: instruments is the lowest layer}
        drivers-and-mcx:
          files: ["**/atcmd/**", "**/cell/**", "**/gnss/**", "**/mcx/**"]
          deny:
            - {pkg: mcxbench/bench, desc: drivers and the MCX layer know no bench}
            - {pkg: mcxbench/scenarios, desc: drivers and the MCX layer know no case}
        bench:
          files: ["**/bench/**", "!**/bench/cmd/**", "!$test"]
          deny:
            - {pkg: mcxbench/scenarios, desc: only the command knows the cases}
        handset:
          files: ["**/bench/virtual/**", "!$test"]
          deny:
            - {pkg: mcxbench/mcx/server, desc: the reference handset shares no logic with the server}
  exclusions:
    rules:
      - path: _test\.go
        linters: [errcheck]
        source: "(defer .*Close\\(\\)|Cleanup\\(.*Close\\(\\))"

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
