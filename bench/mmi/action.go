package mmi

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"mcxbench/atcmd"
)

// ErrNotPerformed means that an action was left to the operator, who did not do
// it. Neither the bench nor the handset is at fault.
var ErrNotPerformed = errors.New("not performed")

// errCannot is the operator's word that the handset does not let an action be done.
var errCannot = errors.New("the operator could not do it")

// Refused says whether an error of [Handset.Do] means that the handset does not offer the action just
// now: it has refused the AT command, or the operator says so. A program's failure may be its own.
func Refused(err error) bool {
	return errors.Is(err, errCannot) || errors.As(err, new(*atcmd.RefusedError))
}

// Do performs an action, with its arguments in the order of its declaration.
//
// The error is ctx's if that ends first, wraps [ErrNotPerformed] if the operator
// did not act, and is an [*instruments.Error] if a link or a program failed.
func (h *Handset) Do(ctx context.Context, action Action, args ...string) error {
	spec, known := actions[action]
	if !known {
		return fmt.Errorf("unknown action %q: %s", action, suggest(action, sorted(actions)))
	}
	if len(args) != len(spec.args) {
		return fmt.Errorf("the action %s got %d arguments, and takes %d (%s)", action, len(args), len(spec.args), list(spec.args))
	}
	given, shown := values{"action": {string(action)}, "args": args}, values{"action": {string(action)}}
	for i, name := range spec.args {
		value := args[i]
		given[name] = []string{value}
		if isSecret(name) {
			h.keepSecret(value)
			value = masked
		}
		shown[name], shown["args"] = []string{value}, append(shown["args"], value)
	}
	return h.guard(ctx, func(ctx context.Context) (err error) {
		switch b := h.settings.action(action); b.Via {
		case ViaAT:
			if b.AT == "" {
				return spec.standard(h.at, ctx)
			}
			_, err = h.at.Do(ctx, atcmd.Command{Text: given.at(b.AT), Secrets: h.knownSecrets()})
		case ViaADB:
			_, err = h.android.ShellSecret(ctx, h.knownSecrets(), given.words(b.ADB)...)
		case ViaProgram:
			_, err = h.runProgram(ctx, given.words(b.Program))
		case ViaGPIO:
			err = h.buttons[b.gpioLine()].pulse(ctx, cmp.Or(b.Pulse, defaultPulse))
		case ViaOperator:
			answer, why := h.ask(ctx, Prompt{Text: shown.text(cmp.Or(b.Prompt, spec.prompt))}, 0)
			if why == "" && answer == No {
				return fmt.Errorf("%s was %w: %w", action, ErrNotPerformed, errCannot)
			}
			if why == "" && answer != Yes {
				why = errCannot.Error()
			}
			if why != "" {
				return fmt.Errorf("%s was %w: %s", action, ErrNotPerformed, why)
			}
		}
		if err == nil && action == SwitchOn {
			return h.awaitLinks(ctx)
		}
		return err
	})
}

// awaitLinks waits, after the handset was switched on by other means, for the
// links that came up with it, so that the next action does not find them missing.
func (h *Handset) awaitLinks(ctx context.Context) error {
	if h.android == nil {
		return nil // the AT channel waits for its port by itself
	}
	if err := h.android.AwaitBoot(ctx); err != nil || h.log == nil {
		return err
	}
	return h.log.await(ctx, h.settings.ADB.Timeout+longestPause)
}
