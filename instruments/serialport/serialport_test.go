package serialport

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"mcxbench/instruments"
)

// timingOut reads as the library does with a time-out set: mostly 0 and nil.
type timingOut struct {
	io.ReadWriteCloser
	data  io.Reader
	reads int
}

func (r *timingOut) Read(b []byte) (int, error) {
	if r.reads++; r.reads%200 != 0 {
		return 0, nil
	}
	return r.data.Read(b)
}

func TestEmptyReadsAreHidden(t *testing.T) {
	env := instruments.Env{OpenSerial: func(string, int) (io.ReadWriteCloser, error) {
		return &timingOut{data: iotest.OneByteReader(strings.NewReader("OK"))}, nil
	}}
	port, err := Open(env, "port", 9600)
	if err != nil {
		t.Fatal(err)
	}
	b := make([]byte, 8)
	for _, want := range "OK" {
		if n, err := port.Read(b); n != 1 || err != nil || rune(b[0]) != want {
			t.Fatalf("Read = %q, %v; want %c", b[:n], err, want)
		}
	}
	if _, err := port.Read(b); !errors.Is(err, ErrGone) {
		t.Errorf("at the end: %v, want ErrGone", err)
	}
}

func TestMissingPortSaysWhatToCheck(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ttyUSB9")
	if _, err := Open(instruments.Env{}, path, 9600); err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), "cable") {
		t.Errorf("got %v", err)
	}
}

func TestStableNamesArePreferred(t *testing.T) {
	dev, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	byID, usb, uart := filepath.Join(dev, "by-id"), filepath.Join(dev, "ttyUSB0"), filepath.Join(dev, "ttyS0")
	if err := errors.Join(os.Mkdir(byID, 0o700), os.WriteFile(usb, nil, 0o600),
		os.Symlink(usb, filepath.Join(byID, "handset")), os.Symlink("gone", filepath.Join(byID, "dangling"))); err != nil {
		t.Fatal(err)
	}
	if got, want := stableNames([]string{usb, uart}, byID), []string{filepath.Join(byID, "handset"), uart}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
