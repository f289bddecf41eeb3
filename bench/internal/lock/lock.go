// Package lock keeps two commands off one piece of equipment. A lock is the
// system's lock on a file, so it ends with its process however that ends.
package lock

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
)

// BusyError says who holds a piece of equipment.
type BusyError struct {
	Resource, Holder string
}

func (e *BusyError) Error() string {
	return fmt.Sprintf("the bench is busy: %s is held by %s", e.Resource, e.Holder)
}

// Lock is the hold on one piece of equipment.
type Lock struct {
	// Abandoned says that the last holder ended without leaving the equipment safe.
	Abandoned bool

	file *flock.Flock
	note string
}

// Dir returns the folder of the lock files. All users of a machine share it,
// as they share the rack. MCXBENCH_LOCK_DIR names another.
func Dir() string {
	if dir := os.Getenv("MCXBENCH_LOCK_DIR"); dir != "" {
		return dir
	}
	if info, err := os.Stat("/tmp"); err == nil && info.IsDir() {
		return "/tmp/mcxbench-locks" // not TMPDIR, which may differ from user to user
	}
	return filepath.Join(os.TempDir(), "mcxbench-locks")
}

// Take locks the named resource, or at once returns a [*BusyError].
func Take(dir, resource string) (*Lock, error) {
	if err := os.Mkdir(dir, 0o777); err == nil {
		if err := os.Chmod(dir, 0o777); err != nil {
			return nil, err
		}
	}
	base := pathOf(dir, resource)
	l := &Lock{file: flock.New(base+".lock", flock.SetFlag(os.O_RDONLY)), note: base + ".holder"}
	// Others can put a link here, so the mode is set only on a file that we have just made.
	if f, err := os.OpenFile(l.file.Path(), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_ = errors.Join(f.Chmod(0o644), f.Close()) // at worst, the umask keeps other users out, and they are told so
	}
	got, err := l.file.TryLock()
	if err != nil {
		return nil, fmt.Errorf("locking %s: %w", resource, err)
	}
	holder, err := os.ReadFile(l.note)
	if !got {
		if len(holder) == 0 {
			holder = []byte("another mcxbench")
		}
		return nil, &BusyError{Resource: resource, Holder: string(holder)}
	}
	l.Abandoned = !errors.Is(err, os.ErrNotExist)
	if err := l.sign(); err != nil {
		return nil, errors.Join(fmt.Errorf("locking %s: %w", resource, err), l.file.Unlock())
	}
	return l, nil
}

// sign leaves a note of who we are. It is renamed into place, since others may write in the folder.
func (l *Lock) sign() error {
	name := "an unknown user"
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	command := filepath.Base(os.Args[0])
	if len(os.Args) > 1 && !strings.HasPrefix(os.Args[1], "-") {
		command += " " + os.Args[1] // later arguments may be secret
	}
	f, err := os.CreateTemp(filepath.Dir(l.note), "note")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%s (%s, pid %d, since %s)", name, command, os.Getpid(), time.Now().Format(time.DateTime))
	if err = errors.Join(err, f.Chmod(0o644), f.Close()); err != nil {
		return errors.Join(err, os.Remove(f.Name()))
	}
	return os.Rename(f.Name(), l.note)
}

// Release gives the equipment up. Unless it is safe, the next holder finds it Abandoned.
func (l *Lock) Release(safe bool) error {
	var err error
	if safe {
		err = os.Remove(l.note)
	}
	return errors.Join(err, l.file.Unlock())
}

// Noted says whether the resource is held, or was abandoned. It takes nothing.
func Noted(dir, resource string) bool {
	_, err := os.Stat(pathOf(dir, resource) + ".holder")
	return err == nil
}

func pathOf(dir, resource string) string {
	sum := sha256.Sum256([]byte(resource))
	return filepath.Join(dir, fmt.Sprintf("%x", sum[:8]))
}

// Discard is Release for a resource that comes and goes, such as a folder: it leaves no file behind.
func (l *Lock) Discard() error {
	_ = os.Remove(l.file.Path()) // Windows refuses while it is open, and the file does no harm
	return l.Release(true)
}
