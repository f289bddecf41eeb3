package adbsim

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"mcxbench/bench/virtual/internal/sky"
	"mcxbench/instruments"
	"mcxbench/instruments/adb"
)

func connect(o Options) (*Phone, *adb.Device) {
	p := New(sky.New(), o)
	return p, adb.New(adb.DefaultSettings(), p.Env(instruments.Env{}), "ue")
}

func wantEquipmentError(t *testing.T, err error, text string) {
	t.Helper()
	if _, ok := errors.AsType[*instruments.Error](err); !ok || !strings.Contains(err.Error(), text) || errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want an instrument's error with %q", err, text)
	}
}

// In every case the handset goes on answering after the command, and is back
// within reach before Android is up.
func TestRebootReturnsWhenAndroidIsUp(t *testing.T) {
	for name, o := range map[string]Options{
		"plain":                {},
		"exits 255":            {RebootFails: true},
		"shell hangs":          {OverTCP: true},
		"no boot id":           {NoBootID: true},
		"no boot id and hangs": {NoBootID: true, OverTCP: true, RebootFails: true},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				_, d := connect(o)
				for range 2 {
					began := time.Now()
					err := d.Reboot(t.Context())
					if took := time.Since(began); err != nil || took < isUp || took > isUp+2*time.Second {
						t.Fatalf("after %v: %v; Android is up after %v", took, err, isUp)
					}
				}
			})
		})
	}
}

func TestRebootThatDoesNotHappen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, noBootID := range []bool{false, true} {
			_, d := connect(Options{IgnoresReboot: true, NoBootID: noBootID})
			wantEquipmentError(t, d.Reboot(t.Context()), "never went down")
		}

		p, d := connect(Options{})
		p.Hang("reboot")
		wantEquipmentError(t, d.Reboot(t.Context()), "not up within 3m0s")

		p, d = connect(Options{})
		p.Vanish("reboot")
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if err := d.Reboot(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's error", err)
		}
		wantEquipmentError(t, d.Reboot(t.Context()), "not found")
	})
}

func TestRebootCommandHangsButWorks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, d := connect(Options{})
		p.Hang("reboot")
		go func() {
			time.Sleep(time.Second)
			p.reboot()
			p.Heal()
		}()
		if err := d.Reboot(t.Context()); err != nil || p.within(0, isUp) {
			t.Errorf("got %v, %v after the reboot", err, time.Since(p.rebooted))
		}
	})
}

func TestAwaitBoot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, d := connect(Options{})
		p.reboot()
		time.Sleep(goesDown)
		if err := d.AwaitBoot(t.Context()); err != nil || p.within(0, isUp) {
			t.Errorf("got %v, %v after the reboot", err, time.Since(p.rebooted))
		}
	})
}

func TestLogcatGivesOnlyNewLines(t *testing.T) {
	for _, wholeSeconds := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			p, d := connect(Options{WholeSeconds: wholeSeconds})
			time.Sleep(300 * time.Millisecond)
			p.Log("MCPTT", "old")
			time.Sleep(time.Millisecond)
			var got []string
			ctx, cancel := context.WithCancel(t.Context())
			log, err := d.Logcat(ctx, func(line string) { got = append(got, line[strings.LastIndex(line, " ")+1:]) }, "MCPTT:I", "*:S")
			cancel()
			if err != nil {
				t.Fatal(err)
			}
			p.Log("MCPTT", "first")
			p.Log("Other", "unwanted")
			time.Sleep(time.Hour)
			p.Log("MCPTT", "second")
			synctest.Wait()
			if err := errors.Join(log.Close(), log.Err()); err != nil || !slices.Equal(got, []string{"first", "second"}) {
				t.Errorf("got %q, %v", got, err)
			}
		})
	}
}

func TestLogcatSaysWhenItEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, d := connect(Options{})
		log, err := d.Logcat(t.Context(), func(string) {})
		if err != nil {
			t.Fatal(err)
		}
		defer log.Close()
		if err := p.Close(); err != nil {
			t.Fatal(err)
		}
		<-log.Done()
		wantEquipmentError(t, log.Err(), "the log ended")
		_, err = d.Logcat(t.Context(), func(string) {})
		wantEquipmentError(t, err, "not found")
	})
}

func TestMockLocationRules(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, d := connect(Options{})
		const providers = "cmd location providers "
		for _, step := range []struct {
			line         string
			works, onAir bool
		}{
			{providers + "add-test-provider gps", false, false},
			{"appops set 2000 android:mock_location allow", true, false},
			{providers + "set-test-provider-location gps --location 1,2", false, false},
			{providers + "add-test-provider gps", true, false},
			{providers + "set-test-provider-location gps --location 1,2", true, false},
			{providers + "set-test-provider-enabled gps true", true, false},
			{providers + "set-test-provider-location gps --location 139,35", false, false},
			{providers + "set-test-provider-location gps --location 1,2,30", false, false},
			{providers + "set-test-provider-location gps --location 1,2 --altitude 30", false, false},
			{providers + "set-test-provider-location gps --location 1,2", true, true},
		} {
			_, err := d.Shell(t.Context(), strings.Fields(step.line)...)
			if _, onAir := p.sky.Signal(); (err == nil) != step.works || onAir != step.onAir {
				t.Fatalf("%s: %v, on the air: %v", step.line, err, onAir)
			}
		}
		time.Sleep(2 * staleAfter)
		if _, onAir := p.sky.Signal(); onAir {
			t.Error("the fix did not go stale")
		}
	})
}
