package serialport

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"mcxbench/instruments"
)

func openPair(t *testing.T) (port *Port, far, near *os.File) {
	t.Helper()
	far, near, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = far.Close(), near.Close() })
	return mustOpen(t, near.Name()), far, near
}

func mustOpen(t *testing.T, path string) *Port {
	t.Helper()
	port, err := Open(instruments.Env{}, path, 115200)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = port.Close() })
	return port
}

func TestBytesPassUnchangedAndOldOnesAreDropped(t *testing.T) {
	port, far, near := openPair(t)
	_, err := far.WriteString("stale")
	if err := errors.Join(err, port.Close()); err != nil {
		t.Fatal(err)
	}
	port = mustOpen(t, near.Name())
	text := strings.Repeat("AT\r\n\x00\x03\x11\x13\xff", 100)
	got := make([]byte, len(text))
	if err := port.Send(t.Context(), []byte(text)); err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadFull(far, got); err != nil || string(got) != text {
		t.Errorf("the far end read %.40q, %v", got, err)
	}
	if _, err := far.WriteString(text); err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadFull(port, got); err != nil || string(got) != text {
		t.Errorf("the port read %.40q, %v", got, err)
	}
}

func TestClosedAndGoneAreToldApart(t *testing.T) {
	for _, want := range []error{ErrClosed, ErrGone} {
		port, far, _ := openPair(t)
		read := make(chan error)
		go func() {
			_, err := port.Read(make([]byte, 1))
			read <- err
		}()
		var end io.Closer = port
		if errors.Is(want, ErrGone) {
			end = far
		}
		end.Close()
		if err := <-read; !errors.Is(err, want) {
			t.Errorf("Read: %v, want %v", err, want)
		}
		if err := port.Send(t.Context(), []byte("AT\r")); !errors.Is(err, want) {
			t.Errorf("Send: %v, want %v", err, want)
		}
	}
}

func TestBlockedWriteEnds(t *testing.T) {
	port, _, _ := openPair(t)
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := port.Send(ctx, make([]byte, 1<<20)); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("Send to a far end that does not read: %v", err)
	}
	if err := port.Close(); err != nil {
		t.Error(err)
	}
	select {
	case port.writing <- struct{}{}:
	case <-time.After(30 * time.Second):
		t.Error("the write is still blocked after Close")
	}
}

func TestBusyPortNamesModemManager(t *testing.T) {
	_, _, near := openPair(t)
	if _, err := Open(instruments.Env{}, near.Name(), 115200); err == nil || !strings.Contains(err.Error(), "ModemManager") {
		t.Errorf("second Open: %v", err)
	}
}

func TestNothingOutlivesTheProcess(t *testing.T) {
	_, _, near := openPair(t)
	held, err := exec.Command("ls", "-l", "/proc/self/fd/").Output()
	if err != nil || strings.Contains(string(held), near.Name()+"\n") {
		t.Errorf("a child holds:\n%s%v", held, err)
	}
	if exclusive, err := unix.IoctlGetInt(int(near.Fd()), unix.TIOCGEXCL); err != nil || exclusive != 0 {
		t.Errorf("TIOCGEXCL = %d, %v", exclusive, err)
	}
}

func TestReadingWithManyFilesOpen(t *testing.T) {
	for fd := uintptr(0); fd < 1030; {
		f, err := os.Open(os.DevNull)
		if err != nil {
			t.Skip("cannot open that many files:", err)
		}
		defer f.Close()
		fd = f.Fd()
	}
	port, far, _ := openPair(t)
	if _, err := far.WriteString("OK"); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 2)
	if _, err := io.ReadFull(port, got); err != nil || string(got) != "OK" {
		t.Errorf("read %q, %v", got, err)
	}
}
