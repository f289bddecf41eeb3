// Package version says which build of the program this is.
package version

import (
	"runtime/debug"
	"sync"
)

// String returns the commit that the program was built from, as far as the build knew it.
var String = sync.OnceValue(func() string {
	commit, changed := "unknown commit", ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			switch {
			case s.Key == "vcs.revision":
				commit = s.Value
			case s.Key == "vcs.modified" && s.Value == "true":
				changed = " with changes"
			}
		}
	}
	return commit + changed
})
