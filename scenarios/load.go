package scenarios

import (
	"mcxbench/bench"
	"mcxbench/bench/settings"
	"mcxbench/scenarios/internal/labcase"
)

// Load reads a lab's own location test from a TOML file, for the bench that s
// describes, or with nil for the default one. It touches no instrument. The
// error lists every mistake, each with its file, line and place. The case's ID
// begins with "lab-", and is safe as the name of a folder.
func Load(path string, s *settings.Settings) (bench.Case, error) {
	if s == nil {
		s = settings.Default()
	}
	return labcase.Load(path, s)
}
