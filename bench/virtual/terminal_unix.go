//go:build unix

package virtual

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// terminal is the handset's end of a pseudo-terminal.
type terminal struct {
	*os.File
	far     *os.File // held open, so that the line stays up between runs
	done    chan struct{}
	closing sync.Once
	keeping sync.WaitGroup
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
	t := &terminal{File: os.NewFile(uintptr(fd), "pty"), far: far, done: make(chan struct{})}
	t.keeping.Go(t.keepOpenable)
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

// keepOpenable undoes the exclusive mode that a killed run leaves behind. A
// real port loses it at its last close, which ours never has.
func (t *terminal) keepOpenable() {
	tick := time.NewTicker(200 * time.Millisecond)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			_ = unix.IoctlSetInt(int(t.far.Fd()), unix.TIOCNXCL, 0) // if it fails, the next open says so
		case <-t.done:
			return
		}
	}
}

func (t *terminal) Close() (err error) {
	t.closing.Do(func() {
		close(t.done)
		t.keeping.Wait()
		err = errors.Join(t.File.Close(), t.far.Close())
	})
	return err
}
