package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"mcxbench/bench/internal/lock"
	"mcxbench/bench/mmi"
	"mcxbench/bench/settings"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/ptt"
	"mcxbench/mcx/ipsec"
)

// instrument is what all of a bench's equipment can do.
type instrument interface {
	Identity(context.Context) (string, error)
	Halt(context.Context) error
	Close() error
}

// openSection connects to the equipment of one section of the bench file.
func openSection(ctx context.Context, s *settings.Settings, section string) (instrument, error) {
	switch section {
	case "cell":
		return cell.Open(ctx, s.Cell, instruments.Env{}, s.CellOptions())
	case "gnss":
		return gnss.Open(ctx, s.GNSS, instruments.Env{}, gnss.Options{})
	case "ptt":
		return ptt.Open(ctx, s.PTT, instruments.Env{})
	}
	return mmi.Open(ctx, s.UE, instruments.Env{}, nil)
}

// hold locks the equipment of the given sections, so that other commands can
// work the rest meanwhile. First it makes safe whatever, in any section, a
// killed command has left. Release is told whether the equipment held is safe.
func hold(cmd *cobra.Command, s *settings.Settings, sections ...string) (release func(safe bool) error, _ error) {
	var held []func(safe bool) error
	release = func(safe bool) (err error) {
		for _, each := range held {
			err = errors.Join(err, each(safe))
		}
		return err
	}
	for _, resource := range lock.Resources(s) {
		wanted := slices.Contains(sections, resource.Section)
		if !wanted && !lock.Noted(lock.Dir(), resource.Name) {
			continue
		}
		l, err := lock.Take(lock.Dir(), resource.Name)
		if err != nil && wanted {
			return nil, errors.Join(err, release(true))
		} else if err != nil {
			continue // another command has it, and answers for it
		}
		recovered := !l.Abandoned || recoverSection(cmd, s, resource)
		if wanted {
			held = append(held, func(safe bool) error { return l.Release(safe && recovered) })
		} else if err := l.Release(recovered); err != nil {
			return nil, errors.Join(err, release(true))
		}
	}
	return release, nil
}

func recoverSection(cmd *cobra.Command, s *settings.Settings, resource lock.Resource) bool {
	var err error
	switch resource.Section {
	case "ue": // its lines rest released, and its port holds no state
		return true
	case "mcx":
		if !s.Security.IPsec.Enabled {
			return true
		}
		err = ipsec.Sweep(s.MCX.Address)
	default:
		var equipment instrument
		if equipment, err = openSection(cmd.Context(), s, resource.Section); err == nil {
			err = errors.Join(equipment.Halt(cmd.Context()), equipment.Close())
		}
	}
	if err != nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "mcxbench: warning: the last command did not leave [%s] safe, nor could this one make it so: %s\n", resource.Section, printable(err.Error()))
		return false
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "mcxbench: the last command did not leave [%s] safe; it is now\n", resource.Section)
	return true
}

// byHand holds and opens one section's equipment for work, and makes it safe on every way out.
func byHand[T instrument](cmd *cobra.Command, path, section string, work func(*settings.Settings, T) error) error {
	s, err := loadSettings(cmd, path)
	if err != nil {
		return err
	}
	if !has(s, section) {
		return fmt.Errorf("%s has no driver under [%s]", path, section)
	}
	release, err := hold(cmd, s, section)
	if err != nil {
		return benchFailed(err)
	}
	equipment, err := openSection(cmd.Context(), s, section)
	if err != nil {
		return benchFailed(errors.Join(err, release(true)))
	}
	err = work(s, equipment.(T))
	unsafe := equipment.Halt(context.WithoutCancel(cmd.Context()))
	if ended := errors.Join(unsafe, equipment.Close(), release(unsafe == nil)); ended != nil {
		return benchFailed(errors.Join(fmt.Errorf("[%s] may not be safe", section), ended))
	}
	return benchFailed(err)
}

func has(s *settings.Settings, section string) bool {
	switch section {
	case "cell":
		return s.Cell.Driver != cell.None
	case "gnss":
		return s.GNSS.Driver != gnss.None
	case "ptt":
		return s.PTT.Driver != ptt.None
	}
	return true
}

// every calls each once a second until d has passed, the command is interrupted, or each fails. Zero d is for ever.
func every(ctx context.Context, d time.Duration, each func() error) error {
	var end <-chan time.Time
	if d > 0 {
		end = time.After(d)
	}
	for {
		if err := each(); err != nil {
			return err
		}
		select {
		case <-time.After(time.Second):
		case <-end:
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}
