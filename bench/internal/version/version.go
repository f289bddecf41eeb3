// Package version says which build of the program this is.
package version

import (
	"runtime/debug"
	"sync"
)

// Unknown is what [String] returns when the build recorded no commit.
const Unknown = "unknown commit"

// String returns the commit that the program was built from, followed by
// " with changes" if the checkout differed from it, or else [Unknown].
var String = sync.OnceValue(func() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return Unknown
	}
	return describe(info.Settings)
})

func describe(settings []debug.BuildSetting) string {
	var commit, changes string
	for _, s := range settings {
		switch {
		case s.Key == "vcs.revision":
			commit = s.Value
		case s.Key == "vcs.modified" && s.Value == "true":
			changes = " with changes"
		}
	}
	if commit == "" { // as in a repository with no commit yet, which counts as modified
		return Unknown
	}
	return commit + changes
}
