//go:build !unix

package serialport

import "go.bug.st/serial"

// openExclusive opens a port. Windows neither shares it nor hands it to a child.
func openExclusive(path string, mode *serial.Mode) (serial.Port, error) {
	return serial.Open(path, mode)
}
