# Read by nfpm in the folder where .packaging/build has gathered the files.
name: mcxbench
arch: ${ARCH}
platform: linux
version: ${VERSION}
version_schema: none
release: ${RELEASE}
maintainer: ${MAINTAINER}
section: comm
priority: optional
description: |-
  test bench for MCPTT handsets
  mcxbench tests mission-critical push-to-talk handsets against 3GPP
  TS 36.579-2. It drives a cell emulator, a GNSS simulator, and the handset's
  AT port and PTT button, while its own MCX server plays the network's side.
depends:
  - passwd # groupadd
scripts:
  postinstall: postinst
contents:
  - {src: mcxbench, dst: /usr/bin/mcxbench, file_info: {mode: 0755}}
  - {src: mcxbench.1.gz, dst: /usr/share/man/man1/mcxbench.1.gz}
  - {src: completion.bash, dst: /usr/share/bash-completion/completions/mcxbench}
  - {src: completion.zsh, dst: /usr/share/zsh/vendor-completions/_mcxbench}
  - {src: completion.fish, dst: /usr/share/fish/vendor_completions.d/mcxbench.fish}
  - {src: 60-mcxbench.rules, dst: /usr/lib/udev/rules.d/60-mcxbench.rules, file_info: {mode: 0644}}
  - {src: 70-handset.rules, dst: /usr/share/doc/mcxbench/70-handset.rules, file_info: {mode: 0644}}
  - {src: doc, dst: /usr/share/doc/mcxbench, type: tree}
