package gpio

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"mcxbench/instruments/testenv/guest"
)

func TestKernelLines(t *testing.T) {
	if chip := os.Getenv("HOLD_CHIP"); chip != "" {
		holdUntilKilled(t, chip)
	}
	if !guest.Inside() {
		guest.Run(t, guest.Options{})
		return
	}
	for _, activeLow := range []bool{false, true} {
		t.Run(fmt.Sprint("output, active low ", activeLow), func(t *testing.T) { testOutput(t, activeLow) })
		t.Run(fmt.Sprint("input, active low ", activeLow), func(t *testing.T) { testInput(t, activeLow) })
	}
	t.Run("bias", testBias)
	t.Run("mistakes", testMistakes)
	t.Run("killed", testKilled)
	t.Run("unplugged", testUnplugged)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func testOutput(t *testing.T, activeLow bool) {
	chip := guest.NewChip(t, 4)
	chip.Pull(2, !activeLow) // towards active, so that only driving it makes it inactive
	out := must(OpenOutput(Line{chip.Name, 2, activeLow}))
	defer out.Close()
	if chip.High(2) != activeLow {
		t.Error("the line is active after opening")
	}
	for _, active := range []bool{true, false, true} {
		must(out.Set(active))
		if got := chip.High(2); got != (active != activeLow) {
			t.Errorf("high = %v after Set(%v)", got, active)
		}
	}
}

func testInput(t *testing.T, activeLow bool) {
	chip := guest.NewChip(t, 4)
	chip.Pull(1, activeLow)
	edges := make(chan Edge, 8)
	in := must(OpenInput(Line{"/dev/" + chip.Name, 1, activeLow}, "", func(e Edge) { edges <- e }))
	defer in.Close()
	for _, active := range []bool{true, false} {
		before := time.Now()
		chip.Pull(1, active != activeLow)
		select {
		case e := <-edges:
			if e.Active != active || e.At.Before(before) || e.At.After(time.Now()) {
				t.Errorf("got %+v, want %v between %v and now", e, active, before)
			}
		case <-time.After(30 * time.Second):
			t.Fatal("no edge came")
		}
		if got := must(in.Active()); got != active {
			t.Errorf("Active() = %v, want %v", got, active)
		}
	}
}

func testBias(t *testing.T) {
	chip := guest.NewChip(t, 1)
	for _, bias := range []Bias{PullUp, PullDown} {
		in := must(OpenInput(Line{Chip: chip.Name}, bias, func(Edge) {}))
		if got := chip.High(0); got != (bias == PullUp) {
			t.Errorf("high = %v with %s", got, bias)
		}
		if err := in.Close(); err != nil {
			t.Error(err)
		}
	}
}

func testMistakes(t *testing.T) {
	chip := guest.NewChip(t, 4)
	if chips := Chips(); !slices.ContainsFunc(chips, func(c Chip) bool { return c.Name == chip.Name && c.Lines == 4 && c.Err == nil }) {
		t.Errorf("Chips() = %+v", chips)
	}
	held := must(OpenOutput(Line{Chip: chip.Name}))
	defer held.Close()
	for line, want := range map[Line]string{
		{Chip: "gpiochip99"}:         "this machine has " + chip.Name,
		{Chip: chip.Name, Offset: 4}: "its lines are 0 to 3",
		{Chip: chip.Name}:            `in use by "mcxbench"`,
	} {
		if _, err := OpenOutput(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", line, err, want)
		}
	}
}

func holdUntilKilled(t *testing.T, chip string) {
	must(must(OpenOutput(Line{Chip: chip})).Set(true))
	must(must(OpenOutput(Line{Chip: chip, Offset: 1, ActiveLow: true})).Set(true))
	fmt.Println("held")
	must(io.Copy(io.Discard, os.Stdin))
	t.Fatal("not killed")
}

// The kernel frees a killed process's lines, and gpio-sim lets each fall to its pull.
func testKilled(t *testing.T) {
	chip := guest.NewChip(t, 2)
	chip.Pull(1, true)
	child := exec.Command(os.Args[0], "-test.run=^TestKernelLines$")
	child.Env = append(os.Environ(), "HOLD_CHIP="+chip.Name)
	must(child.StdinPipe())
	output := bufio.NewReader(must(child.StdoutPipe()))
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	if said, _ := output.ReadString('\n'); said != "held\n" || !chip.High(0) || chip.High(1) {
		t.Errorf("the child said %q and the lines are %v, %v", said, chip.High(0), chip.High(1))
	}
	if err := child.Process.Kill(); err != nil || child.Wait() == nil {
		t.Fatalf("the child was not killed: %v", err)
	}
	if chip.High(0) || !chip.High(1) {
		t.Errorf("after the kill the lines are %v, %v; want their pulls", chip.High(0), chip.High(1))
	}
	if err := must(OpenOutput(Line{Chip: chip.Name})).Close(); err != nil {
		t.Error(err)
	}
}

func testUnplugged(t *testing.T) {
	chip := guest.NewChip(t, 2)
	out := must(OpenOutput(Line{Chip: chip.Name}))
	defer out.Close()
	in := must(OpenInput(Line{Chip: chip.Name, Offset: 1}, "", func(Edge) {}))
	defer in.Close()
	chip.Unplug()
	if _, err := out.Set(true); err == nil {
		t.Error("a line of a chip that has gone was set")
	}
	if _, err := in.Active(); err == nil {
		t.Error("a line of a chip that has gone was read")
	}
}

func TestBiasText(t *testing.T) {
	var b Bias
	if err := b.UnmarshalText([]byte("Pull-Up")); err != nil || b != PullUp {
		t.Errorf("got %q, %v", b, err)
	}
	if err := b.UnmarshalText([]byte("up")); err == nil || !strings.Contains(err.Error(), "pull-down") {
		t.Errorf("got %v, want the choices", err)
	}
}
