package lock

import (
	"errors"
	"fmt"
	"os"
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
