package cell

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"mcxbench/instruments"
)

// driver is one kind of emulator. The Emulator has checked the arguments, and
// asks only for what the capabilities declare.
type driver interface {
	name() string // as in an instruments.Error
	identity(ctx context.Context) (string, error)
	// start puts c on the air, and returns it as it is broadcast.
	start(ctx context.Context, c Cell) (Cell, error)
	stop(ctx context.Context, number int) error
	setPower(ctx context.Context, number int, dbm float64) error
	// check fails unless the emulator answers and these cells are on.
	check(ctx context.Context, numbers []int) error
	halt(ctx context.Context) error

	state(ctx context.Context) (State, error)
	releaseRRC(ctx context.Context) error
	// page reports whether it sent a page.
	page(ctx context.Context) (bool, error)
	addBearer(ctx context.Context, b Bearer) (int, error)
	bearers(ctx context.Context) ([]int, error)
	releaseBearer(ctx context.Context, id int) error
	addresses(ctx context.Context) ([]netip.Prefix, error)
	broadcast(ctx context.Context, service int, on bool) error
	close() error
}

// setup is what every driver is given.
type setup struct {
	Settings
	Options
	env        instruments.Env
	deviations *deviations
}

// slot returns the place of a cell's number among 1, 2 and 4.
func slot(number int) int { return slices.Index(numbers[:], number) }

// deviations are the stand-ins made so far, each once.
type deviations struct {
	mu    sync.Mutex
	texts []string
}

func (d *deviations) add(format string, args ...any) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if text := fmt.Sprintf(format, args...); !slices.Contains(d.texts, text) {
		d.texts = append(d.texts, text)
	}
}

func (d *deviations) take() []string {
	d.mu.Lock()
	defer d.mu.Unlock()
	texts := d.texts
	d.texts = nil
	return texts
}

// poll waits on the handset: it asks done, quickly at first, until that says yes or ctx ends.
func poll(ctx context.Context, done func() (bool, error)) error {
	for start := time.Now(); ; {
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-time.After(min(max(time.Since(start)/50, 5*time.Millisecond), 200*time.Millisecond)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// withoutRepeats keeps polls from flooding a log. It leaves out an exchange
// that repeats an earlier query and its reply, with no setting in between.
func withoutRepeats(log func(instruments.Exchange)) func(instruments.Exchange) {
	if log == nil {
		return nil
	}
	var mu sync.Mutex
	replies := map[string]string{}
	return func(x instruments.Exchange) {
		mu.Lock()
		isQuery := x.Reply != "" && x.Err == nil
		repeat := isQuery && replies[x.Command] == x.Reply
		if isQuery {
			replies[x.Command] = x.Reply
		} else {
			clear(replies)
		}
		mu.Unlock()
		if !repeat {
			log(x)
		}
	}
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// parseUEAddress reads an address or a prefix. An IPv6 address whose second half is zero is the /64 that the handset was given.
func parseUEAddress(text string) (netip.Prefix, bool) {
	if strings.Contains(text, "/") {
		p, err := netip.ParsePrefix(text)
		return p, err == nil
	}
	a, err := netip.ParseAddr(text)
	if err != nil {
		// A prefix may come as its four groups alone.
		if a, err = netip.ParseAddr(text + "::"); err != nil || strings.Count(text, ":") != 3 {
			return netip.Prefix{}, false
		}
	}
	if p, err := a.Prefix(64); err == nil && p.Addr() == a {
		return p, !a.IsUnspecified()
	}
	return netip.PrefixFrom(a, a.BitLen()), !a.IsUnspecified()
}

// sameAPN compares APNs, of which got may end in the operator identifier (TS 23.003 9.1.2).
func sameAPN(got, want string) bool {
	got, want = strings.ToLower(got), strings.ToLower(want)
	return got == want || strings.HasPrefix(got, want+".mnc")
}

// choosePDN returns the index of the default bearer that carries MCPTT, among those with these APNs.
func (s setup) choosePDN(apns []string) int {
	i := slices.IndexFunc(apns, func(apn string) bool { return sameAPN(apn, s.APN) })
	if i < 0 && s.APN != "" {
		s.deviations.add("the handset has no PDN for APN %s: the one for %s is used", s.APN, apns[0])
	}
	return max(i, 0)
}
