//go:build unix

package virtual

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// terminal is the handset's end of a pseudo-terminal.
type terminal struct {
	*os.File
	close func() error
}

func openTerminal() (_ io.ReadWriteCloser, path string, _ error) {
	near, far, err := pty.Open()
	if err != nil {
		return nil, "", err
	}
	// A copy that does not block, so that closing it ends a read.
	fd, err := unix.FcntlInt(near.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err = errors.Join(err, near.Close()); err != nil {
		return nil, "", errors.Join(err, far.Close())
	}
	_, raw := term.MakeRaw(int(far.Fd()))
	if err := errors.Join(raw, unix.SetNonblock(fd, true)); err != nil {
		return nil, "", errors.Join(err, unix.Close(fd), far.Close())
	}
	t := &terminal{File: os.NewFile(uintptr(fd), "pty")}
	// The far end is held open until then, so that the line stays up between runs.
	t.close = sync.OnceValue(func() error { return errors.Join(t.File.Close(), far.Close()) })
	return t, lastingName(far), nil
}

// lastingName names the terminal by our hold on it, where the system allows.
// Its own name goes to the next terminal opened, which a run that outlives us would then write to.
func lastingName(far *os.File) string {
	held := fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), far.Fd())
	if _, err := os.Stat(held); err != nil {
		return far.Name()
	}
	return held
}

func (t *terminal) Close() error { return t.close() }
