package serialport

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"go.bug.st/serial"
)

// List returns the machine's serial ports in order. A port that has a name
// under /dev/serial/by-id is given by that name, which survives replugging.
func List() ([]string, error) {
	ports, err := serial.GetPortsList()
	if err != nil {
		return nil, fmt.Errorf("listing serial ports: %w", err)
	}
	return stableNames(ports, "/dev/serial/by-id"), nil
}

func stableNames(ports []string, dir string) []string {
	links, _ := os.ReadDir(dir) // it exists only while a USB port does
	for _, link := range links {
		name := filepath.Join(dir, link.Name())
		target, err := filepath.EvalSymlinks(name)
		if err != nil {
			continue
		}
		if i := slices.Index(ports, target); i >= 0 {
			ports[i] = name
		} else {
			ports = append(ports, name)
		}
	}
	slices.Sort(ports)
	return ports
}
