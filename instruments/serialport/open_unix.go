//go:build unix

package serialport

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"syscall"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// openExclusive opens a port that neither a child nor another bench can hold,
// and whose writes fail with EAGAIN where they would block.
func openExclusive(path string, mode *serial.Mode) (serial.Port, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	device, err := serial.Open(path, mode)
	if err != nil {
		return nil, err
	}
	// The library gives no access to its descriptor. A test notices if the field is renamed.
	handle := reflect.ValueOf(device).Elem().FieldByName("handle")
	if !handle.CanInt() {
		return device, nil
	}
	fd := int(handle.Int())
	// Otherwise adb's daemon inherits the port, and keeps it busy after we have gone.
	unix.CloseOnExec(fd)
	// A blocking write to a far end that does not read outlasts even Close.
	if err := unix.SetNonblock(fd, true); err != nil {
		return nil, errors.Join(err, device.Close())
	}
	// The library's TIOCEXCL does not stop root.
	if err := unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB); errors.Is(err, unix.EWOULDBLOCK) {
		return nil, errors.Join(errLocked, device.Close())
	}
	// On a pseudo-terminal TIOCEXCL outlives a killed process and locks the next run out.
	if target, err := filepath.EvalSymlinks(path); err == nil && strings.HasPrefix(target, "/dev/pts/") {
		if err := unix.IoctlSetInt(fd, unix.TIOCNXCL, 0); err != nil {
			return nil, errors.Join(err, device.Close())
		}
	}
	if runtime.GOOS != "linux" { // elsewhere Go's poller may not take a terminal
		return device, nil
	}
	copied, err := unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, errors.Join(err, device.Close())
	}
	return polled{Port: device, reader: os.NewFile(uintptr(copied), path)}, nil
}

// polled reads through Go's poller. The library's Read uses select, and panics
// once the process has over 1024 descriptors, as it does with many benches.
type polled struct {
	serial.Port
	reader *os.File
}

func (p polled) Read(b []byte) (int, error) { return p.reader.Read(b) }

func (p polled) Close() error { return errors.Join(p.reader.Close(), p.Port.Close()) }
