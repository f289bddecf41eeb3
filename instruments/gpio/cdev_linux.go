package gpio

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/warthog618/go-gpiocdev"
	"golang.org/x/sys/unix"
)

// Chips lists the machine's GPIO chips.
func Chips() []Chip {
	var chips []Chip
	for _, name := range gpiocdev.Chips() {
		chip, err := openChip(name)
		if err != nil {
			chips = append(chips, Chip{Name: name, Err: err})
			continue
		}
		chips = append(chips, Chip{Name: name, Label: chip.Label, Lines: chip.Lines(), Err: chip.Close()})
	}
	return chips
}

func openChip(name string) (*gpiocdev.Chip, error) {
	chip, err := gpiocdev.NewChip(name, gpiocdev.WithConsumer("mcxbench"))
	switch {
	case err == nil:
		return chip, nil
	case errors.Is(err, fs.ErrNotExist):
		have := "none"
		if names := gpiocdev.Chips(); len(names) > 0 {
			have = strings.Join(names, ", ")
		}
		return nil, fmt.Errorf("there is no GPIO chip %s (this machine has %s)", name, have)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%w (join the group that owns the chip, usually gpio)", err)
	}
	return nil, fmt.Errorf("%s: %w", name, err)
}

func requestOutput(l Line) (request, error) { return requestLine(l, gpiocdev.AsOutput(0)) }

func requestInput(l Line, bias Bias, onEdge func(Edge)) (request, error) {
	resistor := gpiocdev.WithBiasAsIs
	switch bias {
	case PullUp:
		resistor = gpiocdev.WithPullUp
	case PullDown:
		resistor = gpiocdev.WithPullDown
	}
	return requestLine(l, gpiocdev.AsInput, resistor, gpiocdev.WithBothEdges,
		gpiocdev.WithEventHandler(func(e gpiocdev.LineEvent) {
			onEdge(Edge{At: fromMonotonic(e.Timestamp), Active: e.Type == gpiocdev.LineEventRisingEdge})
		}))
}

// fromMonotonic turns a CLOCK_MONOTONIC stamp into a time. Both clocks are read
// again if the thread was held up between them.
func fromMonotonic(stamp time.Duration) time.Time {
	var at time.Time
	for range 5 {
		var ts unix.Timespec
		before := time.Now()
		if unix.ClockGettime(unix.CLOCK_MONOTONIC, &ts) != nil {
			return before
		}
		after := time.Now()
		at = after.Add(stamp - time.Duration(ts.Nano()))
		if after.Sub(before) < 100*time.Microsecond {
			break
		}
	}
	return at
}

func requestLine(l Line, options ...gpiocdev.LineReqOption) (request, error) {
	chip, err := openChip(l.Chip)
	if err != nil {
		return nil, err
	}
	defer chip.Close() //nolint:errcheck // only read, and the line outlives it
	if l.Offset < 0 || l.Offset >= chip.Lines() {
		return nil, fmt.Errorf("%s has no line %d: its lines are 0 to %d", l.Chip, l.Offset, chip.Lines()-1)
	}
	if l.ActiveLow {
		options = append(options, gpiocdev.AsActiveLow)
	}
	line, err := chip.RequestLine(l.Offset, options...)
	if err == nil {
		return line, nil
	}
	if info, infoErr := chip.LineInfo(l.Offset); infoErr == nil && info.Used {
		return nil, fmt.Errorf("%s line %d is in use by %q", l.Chip, l.Offset, info.Consumer)
	}
	return nil, fmt.Errorf("%s line %d: %w", l.Chip, l.Offset, err)
}
