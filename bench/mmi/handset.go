// Package mmi is the handset's user interface. The specifications leave it to
// each vendor, so a test case knows only the names of actions and notifications,
// and the bench file binds each name to an AT command, a GPIO line, adb, a
// program or the operator.
package mmi

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"mcxbench/atcmd"
	"mcxbench/instruments"
	"mcxbench/instruments/adb"
	"mcxbench/instruments/gpio"
)

const section = "ue"

// Handset is the user interface of the handset under test. It is safe for
// concurrent use.
type Handset struct {
	settings Settings
	env      instruments.Env
	operator Operator
	lines    lineOpener

	at      *atcmd.Channel // nil with no at_port
	android *adb.Device    // nil if nothing is bound to adb
	log     *androidLog    // nil if no notification is
	buttons map[gpio.Line]*pushButton
	leds    map[gpio.Line]*led
	watches map[Notification]*watch

	life  context.Context // ends at Close
	close func() error

	mu      sync.Mutex
	secrets []string // longest first
}

// Open opens the links that s uses, and from then on notes every notification
// that they carry. A nil operator means that nobody attends the bench. ctx
// bounds only the opening.
func Open(ctx context.Context, s Settings, env instruments.Env, operator Operator) (*Handset, error) {
	return open(ctx, s, env, operator, kernelLines{})
}

func open(ctx context.Context, s Settings, env instruments.Env, operator Operator, lines lineOpener) (*Handset, error) {
	if problems := s.Validate(); len(problems) > 0 {
		return nil, &instruments.Error{Instrument: section, Err: fmt.Errorf("%s: %s", problems[0].Key, problems[0].Text)}
	}
	h := &Handset{
		settings: s, env: env, operator: operator, lines: lines,
		buttons: map[gpio.Line]*pushButton{}, leds: map[gpio.Line]*led{}, watches: map[Notification]*watch{},
	}
	// A secret that was sent over one link may come back over another.
	h.env.Log = func(x instruments.Exchange) {
		x.Command, x.Reply = h.mask(x.Command), h.mask(x.Reply)
		env.Record(x)
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	h.life = life
	h.close = sync.OnceValue(func() error {
		stop()
		return h.closeLinks()
	})
	if err := h.openLinks(ctx); err != nil {
		_ = h.Close() // the first failure is the one to mend
		return nil, err
	}
	return h, nil
}

func (h *Handset) openLinks(ctx context.Context) error {
	s := h.settings
	usesADB := false
	for _, name := range sorted(actions) {
		switch b := s.action(name); b.Via {
		case ViaADB:
			usesADB = true
		case ViaGPIO:
			if err := h.openButton(b.gpioLine()); err != nil {
				return err
			}
		}
	}
	readsLog := false
	for _, name := range sorted(notifications) {
		var err error
		switch b := s.notification(name); b.Via {
		case ViaAT:
			err = h.addWatch(name, ViaAT, b.AT)
		case ViaADB:
			err, readsLog = h.addWatch(name, ViaADB, b.ADB), true
		case ViaGPIO:
			err = h.openLED(b.gpioLine(), b.Bias)
		}
		if err != nil {
			return err
		}
	}

	// A handset that is switched on by other means may have no USB port until then.
	mayBeOff := s.ActionVia(SwitchOn) != ViaAT && s.ActionVia(SwitchOn) != ViaNone
	if s.Port != "" {
		var err error
		h.at, err = atcmd.Open(ctx, s.Settings, h.env, atcmd.Options{
			Unsolicited: func(at time.Time, line string) { h.hear(ViaAT, at, line) },
			MayBeAbsent: mayBeOff,
		})
		if err != nil {
			return err
		}
	}
	if usesADB || readsLog {
		h.android = adb.New(s.ADB, h.env, section)
	}
	if readsLog {
		return h.followLog(ctx, mayBeOff)
	}
	return nil
}

// Identity returns the handset's maker, model and firmware as its AT port and
// adb tell them, and fails if a link that the bindings use does not answer.
func (h *Handset) Identity(ctx context.Context) (string, error) {
	var parts []string
	if h.at != nil {
		// Without this, a port that is not there would be awaited as if the handset were restarting.
		if err := h.at.Listened(ctx, time.Now()); err != nil {
			return "", err
		}
		text, err := h.at.Identity(ctx)
		if err != nil {
			return "", err
		}
		parts = append(parts, text)
	}
	if h.android != nil {
		text, err := h.android.Identity(ctx)
		if err != nil {
			return "", err
		}
		parts = append(parts, text)
	}
	if parts == nil {
		return "not identified (no AT port or adb)", nil
	}
	return strings.Join(parts, "; "), nil
}

// Halt releases every button that is wired to a GPIO line. The handset stays on.
func (h *Handset) Halt(context.Context) error {
	var errs []error
	for _, button := range h.buttons {
		errs = append(errs, button.set(false))
	}
	return errors.Join(errs...)
}

// Close releases the buttons, closes the links and ends any call under way.
func (h *Handset) Close() error { return h.close() }

func (h *Handset) closeLinks() error {
	var links []io.Closer
	for _, button := range h.buttons {
		links = append(links, button.output)
	}
	for _, led := range h.leds {
		links = append(links, led.input)
	}
	if h.at != nil {
		links = append(links, h.at)
	}
	var errs []error
	for _, link := range links {
		errs = append(errs, link.Close())
	}
	if h.log != nil {
		<-h.log.done
	}
	return errors.Join(errs...)
}

var errClosed = &instruments.Error{Instrument: section, Err: errors.New("the links to the handset are closed")}

// guard runs f with a context that Close also ends.
func (h *Handset) guard(ctx context.Context, f func(context.Context) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if h.life.Err() != nil {
		return errClosed
	}
	inner, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(h.life, cancel)()
	switch err := f(inner); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case h.life.Err() != nil:
		return errClosed
	default:
		return err
	}
}

// keepSecret remembers a secret for good, since a log may repeat it much later.
func (h *Handset) keepSecret(secret string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if secret != "" && !slices.Contains(h.secrets, secret) {
		h.secrets = append(h.secrets, secret)
		slices.SortStableFunc(h.secrets, func(a, b string) int { return len(b) - len(a) })
	}
}

func (h *Handset) knownSecrets() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.secrets)
}

const masked = "***"

func (h *Handset) mask(text string) string {
	for _, secret := range h.knownSecrets() {
		text = strings.ReplaceAll(text, secret, masked)
	}
	return text
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
