package adb

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Reboot restarts the handset and returns when Android is up again.
//
// adb's own wait-for-device is of no use here: it returns while the handset is
// still going down.
func (d *Device) Reboot(ctx context.Context) error {
	// A handset that is absent now must not be taken for one that has gone down.
	if _, err := d.bootCompleted(ctx); err != nil {
		return err
	}
	before, unreadable := d.bootID(ctx)
	// The command may fail or hang although it worked, so only its effect counts.
	_, refusal := d.run(ctx, "reboot", nil, "reboot")

	left := false
	return d.poll(ctx, "reboot", func(ctx context.Context) error {
		if unreadable == nil && !left {
			now, err := d.bootID(ctx)
			if err != nil {
				return err
			}
			left = now != before
		}
		done, err := d.bootCompleted(ctx)
		// With no boot id, a spell out of reach is the only sign of a restart.
		left = left || unreadable != nil && !done
		switch {
		case err != nil:
			return err
		case !left:
			return errors.Join(errors.New("the handset never went down"), refusal)
		case !done:
			return errBooting
		}
		return nil
	})
}

// AwaitBoot returns when the handset is within reach and Android is up, as
// after it was switched on by other means.
func (d *Device) AwaitBoot(ctx context.Context) error {
	return d.poll(ctx, "await boot", func(ctx context.Context) error {
		done, err := d.bootCompleted(ctx)
		if err == nil && !done {
			return errBooting
		}
		return err
	})
}

var errBooting = errors.New("the handset is still booting")

func (d *Device) bootCompleted(ctx context.Context) (bool, error) {
	value, err := d.Shell(ctx, "getprop", "dev.bootcomplete")
	return err == nil && value == "1", err
}

// bootID returns a text that the handset's kernel makes anew at each boot.
func (d *Device) bootID(ctx context.Context) (string, error) {
	return d.Shell(ctx, "cat", "/proc/sys/kernel/random/boot_id")
}

// poll repeats try until it succeeds or the reboot time-out ends.
func (d *Device) poll(ctx context.Context, command string, try func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, d.settings.RebootTimeout)
	defer cancel()
	var last error
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		err := try(limited)
		if err == nil {
			return nil
		}
		if limited.Err() == nil || last == nil {
			last = err
		}
		select {
		case <-time.After(pause):
		case <-limited.Done():
			if ctx.Err() != nil {
				return ctx.Err()
			}
			return d.failure(command, fmt.Errorf("not up within %v: %s", d.settings.RebootTimeout, last.Error()))
		}
	}
}
