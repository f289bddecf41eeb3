//go:build !linux

package gpio

import "errors"

var errNotLinux = errors.New("GPIO lines need Linux; on this system use a relay")

// Chips lists the machine's GPIO chips, of which this system has none.
func Chips() []Chip { return nil }

func requestOutput(Line) (request, error) { return nil, errNotLinux }

func requestInput(Line, Bias, func(Edge)) (request, error) { return nil, errNotLinux }
