package settings

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"mcxbench/bench/tomlfile"
)

// maxFile is far above any bench file, and keeps a wrong path from being read for ever.
const maxFile = 1 << 20

// newestFormat is the last layout of the bench file that this version reads.
const newestFormat = 1

// Load reads a bench file. Its error lists every mistake, each with its line and key.
func Load(path string) (*Settings, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	data, err := io.ReadAll(io.LimitReader(f, maxFile+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFile {
		return nil, fmt.Errorf("%s: over 1 MB, so not a bench file", path)
	}
	return Parse(path, data)
}

// Parse is [Load] for the content of the file at path.
func Parse(path string, data []byte) (*Settings, error) {
	s := Default()
	file := tomlfile.Decode(path, data, s)
	if s.Format > newestFormat { // then its other keys are no mistakes
		return nil, fmt.Errorf("%s is for a newer mcxbench: it has format %d, and this one reads up to format %d", path, s.Format, newestFormat)
	} else if s.Format < 1 {
		file.Object("format", "must be 1, or left out")
	}
	for _, p := range s.Validate() {
		file.Object(p.Key, p.Text)
	}
	if err := file.Err(); err != nil {
		return nil, err
	}
	if file.Guessed {
		s.Warnings = append(s.Warnings, path+" is not Unicode and was read as Windows-1252; if its letters come out wrong, save it as UTF-8")
	}
	for _, key := range []string{"cell.address", "gnss.address", "ptt.address", "ptt.line"} {
		if section, _, _ := strings.Cut(key, "."); file.Has(key) && !file.Has(section+".driver") {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s gives %s but no driver under [%s], so that equipment is not used", path, key, section))
		}
	}
	if !filepath.IsAbs(s.MCX.KeyStore) {
		s.MCX.KeyStore = filepath.Join(filepath.Dir(path), s.MCX.KeyStore)
	}
	return s, nil
}

// Marshal returns a bench file with the values that are not defaults, secrets included.
func (s *Settings) Marshal() ([]byte, error) { return tomlfile.Encode(s, Default()) }
