package main

import "testing"

// A test binary records no commit. .ci/packages tries the builds that do.
func TestVersionSaysThatTheCommitIsUnknown(t *testing.T) {
	newDesk(t).start("version").exits(0, "mcxbench unknown commit (go", "go install -buildvcs=true")
}

func TestManualHasEveryCommand(t *testing.T) {
	var want []string
	for _, cmd := range newRoot().Commands() {
		if cmd.IsAvailableCommand() {
			want = append(want, `.SS "mcxbench `+cmd.Name())
		}
	}
	newDesk(t).start("manual").exits(0, append(want, `.SS "mcxbench ptt press`, `\-\-bench FILE`, "EXIT STATUS")...)
}
