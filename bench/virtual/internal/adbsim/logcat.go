package adbsim

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// entry is a line of the handset's log.
type entry struct {
	at        time.Time // on the handset's clock
	tag, text string
}

// Log adds a line to the handset's log.
func (p *Phone) Log(tag, text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log = append(p.log, entry{clock(), tag, text})
	p.notify()
}

// logcat prints the whole log unless -T gives a time, and then follows it.
// Of filters it knows "TAG:level" together with "*:S".
func (p *Phone) logcat(ctx context.Context, args []string, output io.Writer) error {
	var since time.Time
	for ; len(args) > 0 && strings.HasPrefix(args[0], "-"); args = args[2:] {
		if len(args) < 2 || args[0] != "-T" && args[0] != "-v" {
			return exit(output, "logcat: unknown option "+args[0], 1)
		}
		if args[0] == "-T" {
			sinceEpoch, err := time.ParseDuration(args[1] + "s")
			if err != nil || !strings.Contains(args[1], ".") {
				return exit(output, "logcat: -T "+args[1]+" is not in time format", 1)
			}
			since = time.Unix(0, 0).Add(sinceEpoch)
		}
	}
	wanted := func(e entry) bool {
		named := slices.ContainsFunc(args, func(filter string) bool { return strings.HasPrefix(filter, e.tag+":") })
		return !e.at.Before(since) && (named || !slices.Contains(args, "*:S"))
	}

	fmt.Fprintln(output, "--------- beginning of main")
	for next := 0; ; {
		p.mu.Lock()
		entries, changed, ended := p.log[next:], p.changed, p.gone || p.within(0, goesDown)
		p.mu.Unlock()
		for _, e := range entries {
			if next++; wanted(e) {
				fmt.Fprintf(output, "%s  1000  1000 I %s: %s\n", e.at.Format("01-02 15:04:05.000"), e.tag, e.text)
			}
		}
		if ended {
			return exit(output, "", 255)
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return errKilled
		}
	}
}
