package version

import (
	"runtime/debug"
	"testing"
)

func TestDescribe(t *testing.T) {
	const id = "0123456789abcdef0123456789abcdef01234567"
	commit := debug.BuildSetting{Key: "vcs.revision", Value: id}
	clean := debug.BuildSetting{Key: "vcs.modified", Value: "false"}
	changed := debug.BuildSetting{Key: "vcs.modified", Value: "true"}
	for _, c := range []struct {
		settings []debug.BuildSetting
		want     string
	}{
		{[]debug.BuildSetting{commit, clean}, id},
		{[]debug.BuildSetting{commit, changed}, id + " with changes"},
		{[]debug.BuildSetting{changed}, Unknown},
		{[]debug.BuildSetting{{Key: "GOOS", Value: "linux"}}, Unknown},
	} {
		if got := describe(c.settings); got != c.want {
			t.Errorf("%v: got %q, want %q", c.settings, got, c.want)
		}
	}
}
