package lock

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func take(t *testing.T, dir, resource string) *Lock {
	t.Helper()
	l, err := Take(dir, resource)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestSecondTakerLearnsTheHolder(t *testing.T) {
	dir := t.TempDir()
	first := take(t, dir, "cell")
	other := take(t, dir, "gnss")
	_, err := Take(dir, "cell")
	var busy *BusyError
	if !errors.As(err, &busy) || !strings.Contains(busy.Holder, fmt.Sprint("pid ", os.Getpid())) {
		t.Errorf("got %v, want a refusal that names this process", err)
	}
	if err := errors.Join(first.Release(true), other.Release(true)); err != nil {
		t.Fatal(err)
	}
}

func TestOnlyAnUnsafeEndLeavesItAbandoned(t *testing.T) {
	dir := t.TempDir()
	abandoned := false
	for _, safe := range []bool{true, false, true, true} {
		l := take(t, dir, "cell")
		if l.Abandoned != abandoned {
			t.Errorf("Abandoned is %v, want %v", l.Abandoned, abandoned)
		}
		if err := l.Release(safe); err != nil {
			t.Fatal(err)
		}
		abandoned = !safe
	}
}

func TestALinkInThePlaceOfALockChangesNoOtherFile(t *testing.T) {
	dir := t.TempDir()
	private := filepath.Join(dir, "private")
	if err := errors.Join(os.WriteFile(private, nil, 0o600), os.Symlink(private, pathOf(dir, "cell")+".lock")); err != nil {
		t.Skip("needs symbolic links:", err)
	}
	if err := take(t, dir, "cell").Release(true); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(private); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file that the link names: %v, %v", info.Mode(), err)
	}
}
