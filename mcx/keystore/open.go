package keystore

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"

	"mcxbench/mcx/internal/atomicfile"
)

const (
	fileName    = "keys.json"
	lockName    = "keys.lock"
	lockTimeout = 30 * time.Second
)

// Errors that Open wraps. In both cases it leaves the store as it is.
var (
	ErrNewerFormat = errors.New("written by a newer mcxbench")
	ErrDamaged     = errors.New("damaged")
)

// Open returns the store in dir, making it if there is none. Processes that
// open a new store at the same time all get the same one.
func Open(dir string) (*Store, error) {
	if dir == "" {
		return nil, errors.New("key store: no folder is named")
	}
	path := filepath.Join(dir, fileName)
	s, err := load(path)
	if errors.Is(err, fs.ErrNotExist) {
		s, err = create(dir)
	}
	switch {
	case errors.Is(err, ErrDamaged):
		return nil, fmt.Errorf("key store %s: %w; restore it from a copy, or move it away and provision the handset again", path, err)
	case err != nil:
		return nil, fmt.Errorf("key store %s: %w", path, err)
	}
	return s, nil
}

func load(path string) (*Store, error) {
	info, err := os.Stat(path)
	if err != nil {
		if target, linkErr := os.Readlink(path); linkErr == nil {
			return nil, fmt.Errorf("it links to %s, which cannot be read", target)
		}
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxFileSize {
		return nil, fmt.Errorf("%w: it is not a file of at most %d octets", ErrDamaged, maxFileSize)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	s, err := decode(data)
	if err != nil {
		return nil, err
	}
	// Copying a store to another machine often widens its mode.
	if runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0 {
		if err := os.Chmod(path, info.Mode().Perm()&0o700); err != nil {
			return nil, fmt.Errorf("others can read it: %w", err)
		}
	}
	return s, nil
}

func create(dir string) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, lockName), flock.SetPermissions(0o600))
	ctx, cancel := context.WithTimeout(context.Background(), lockTimeout)
	defer cancel()
	if _, err := lock.TryLockContext(ctx, 5*time.Millisecond); err != nil {
		return nil, fmt.Errorf("waiting for %s: %w", lock.Path(), err)
	}
	defer func() { _ = lock.Close() }() // the lock ends with the process at the latest

	path := filepath.Join(dir, fileName)
	if s, err := load(path); !errors.Is(err, fs.ErrNotExist) {
		return s, err // another process was first
	}
	s := New()
	if err := atomicfile.Write(path, s.encode(), 0o600); err != nil {
		return nil, err
	}
	return s, nil
}
