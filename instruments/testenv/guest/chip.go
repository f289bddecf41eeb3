package guest

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Chip is a gpio-sim chip, seen from the far end of its wires. Its methods may
// be called from any goroutine until the test ends.
type Chip struct {
	Name string // such as "gpiochip0"

	t      testing.TB
	config string // its folder in configfs
	sysfs  string
}

// NewChip makes a chip whose lines are all pulled low, and removes it when the
// test ends. It works only inside the guest.
func NewChip(t testing.TB, lines int) *Chip {
	t.Helper()
	if !Inside() {
		t.Fatal("guest.NewChip was called outside the guest")
	}
	config, err := os.MkdirTemp("/sys/kernel/config/gpio-sim", "chip")
	if err != nil {
		t.Fatal(err)
	}
	bank := filepath.Join(config, "bank0")
	if err := os.Mkdir(bank, 0o755); err != nil {
		t.Fatal(err)
	}
	c := &Chip{t: t, config: config}
	c.write(filepath.Join(bank, "num_lines"), strconv.Itoa(lines))
	c.write(filepath.Join(config, "live"), "1")
	c.Name = c.read(filepath.Join(bank, "chip_name"))
	c.sysfs = filepath.Join("/sys/devices/platform", c.read(filepath.Join(config, "dev_name")), c.Name)
	t.Cleanup(func() {
		c.Unplug()
		for _, folder := range []string{bank, config} {
			if err := os.Remove(folder); err != nil {
				t.Error(err)
			}
		}
	})
	return c
}

// High reports a line's electrical level.
func (c *Chip) High(line int) bool { return c.read(c.attribute(line, "value")) == "1" }

// Pull pulls a line high or low. That is its level unless it is driven as an output.
func (c *Chip) Pull(line int, high bool) {
	pull := "pull-down"
	if high {
		pull = "pull-up"
	}
	c.write(c.attribute(line, "pull"), pull)
}

// Unplug removes the chip from under its users, like a USB adapter.
func (c *Chip) Unplug() {
	if live := filepath.Join(c.config, "live"); c.read(live) == "1" {
		c.write(live, "0")
	}
}

func (c *Chip) attribute(line int, name string) string {
	return filepath.Join(c.sysfs, fmt.Sprintf("sim_gpio%d", line), name)
}

func (c *Chip) read(path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		c.t.Error(err)
	}
	return strings.TrimSpace(string(data))
}

func (c *Chip) write(path, text string) {
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		c.t.Error(err)
	}
}
