package gnss

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/BurntSushi/toml"
)

func TestExamplesInTheManualAreValid(t *testing.T) {
	pages, _ := filepath.Glob("../docs/gnss-*.md")
	examples := 0
	for _, page := range append(pages, "../docs/scenario4.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range regexp.MustCompile("(?s)```toml(.*?)```").FindAllSubmatch(text, -1) {
			examples++
			file := struct{ GNSS Settings }{DefaultSettings()}
			meta, err := toml.Decode(string(m[1]), &file)
			if list := file.GNSS.Validate(); err != nil || list != nil || len(meta.Undecoded()) > 0 {
				t.Errorf("%s: %v, %v, unknown keys %v", page, err, list, meta.Undecoded())
			}
			if file.GNSS.Scenario4 != DefaultScenario4() {
				t.Errorf("%s gives other coordinates than the defaults", page)
			}
		}
	}
	if examples < len(Drivers()) {
		t.Errorf("only %d examples were found", examples)
	}
}
