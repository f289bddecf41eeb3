// Package configs holds the commented example benches, from whose sections a starting bench file is put together.
package configs

import (
	"embed"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
)

// Benches holds the examples, each a whole bench file.
//
//go:embed *.toml
var Benches embed.FS

// base gives the sections that do not depend on a driver.
const base = "lab.toml"

var header = regexp.MustCompile(`(?m)^\[([a-z]+)[\].]`)

// Section returns a commented top-level section of the bench file, with its
// subsections. For one that names a driver, it is that of the given driver.
func Section(name, driver string) (string, error) {
	files, err := fs.Glob(Benches, "*.toml")
	if err != nil {
		return "", err
	}
	for _, file := range append([]string{base}, files...) {
		data, err := Benches.ReadFile(file)
		if err != nil {
			return "", err
		}
		text := cut(strings.ReplaceAll(string(data), "\r", ""), name)
		if text != "" && (driver == "" || strings.Contains(text, fmt.Sprintf("\ndriver = %q", driver))) {
			return text, nil
		}
	}
	if driver == "none" {
		return fmt.Sprintf("[%s]\ndriver = \"none\"\n", name), nil
	}
	return "", fmt.Errorf("no example has a section [%s] with the driver %q", name, driver)
}

func cut(text, name string) (section string) {
	headers := header.FindAllStringSubmatchIndex(text, -1)
	for i, h := range headers {
		end := len(text)
		if i+1 < len(headers) {
			end = headers[i+1][0]
		}
		if text[h[2]:h[3]] == name {
			section += text[h[0]:end]
		}
	}
	if section == "" {
		return ""
	}
	return strings.TrimSpace(section) + "\n"
}
