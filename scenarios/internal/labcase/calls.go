package labcase

import (
	"cmp"
	"slices"
	"time"

	"mcxbench/bench/tomlfile"
	"mcxbench/scenarios/internal/labcase/expect"
)

// defaultHold is how long the PTT button is held.
const defaultHold = 2 * time.Second

// maxHold is within the time for which the server grants the floor.
const maxHold = 5 * time.Minute

// pointEntry is what a [[call]] and a [[press]] share.
type pointEntry struct {
	At    place  `toml:"at"`
	Group string `toml:"group"`
	Alias string `toml:"alias"`
}

type callEntry struct {
	pointEntry
	Until place `toml:"until"`
}

type pressEntry struct {
	pointEntry
	Hold time.Duration `toml:"hold"`
}

// point is a place on the route, with the group and the alias that are expected there.
type point struct {
	key          string
	at           time.Duration
	name         string  // of the waypoint or stop, if it is one
	group, alias *target // alias may be nil
}

func (p point) expected() []*target {
	return slices.DeleteFunc([]*target{p.group, p.alias}, func(t *target) bool { return t == nil })
}

type call struct {
	point
	until   time.Duration
	presses []press
}

type press struct {
	point
	hold time.Duration
}

func (l *loader) readCalls() {
	sound := true // every call is where the file wants it
	for i, entry := range l.in.Calls {
		key := tomlfile.Item("call", i)
		p, known := l.readPoint(key, entry.pointEntry)
		c := &call{point: p, until: p.at}
		if !l.Has(key + ".group") {
			l.object(key+".group", "is missing")
		}
		if l.Has(key + ".until") {
			end, ok := l.locate(key+".until", entry.Until)
			if c.until, known = end.departure, known && ok; known && c.until < c.at {
				l.object(key+".until", "is at %s, before the call begins at %s", l.where(c.until), l.where(c.at))
				known = false
			} else if known {
				l.mayBeOn(key+".until", c.group, c.until)
			}
		}
		if sound = sound && known; known {
			l.calls = append(l.calls, c)
		}
	}
	given := slices.Clone(l.calls)
	for i, entry := range l.in.Presses {
		key := tomlfile.Item("press", i)
		at, known := l.readPoint(key, entry.pointEntry)
		p := press{at, defaultHold}
		if l.Has(key+".hold") && l.between(key+".hold", entry.Hold, 100*time.Millisecond, maxHold) {
			p.hold = entry.Hold
		}
		if known && sound {
			l.addPress(p, given)
		}
	}
	slices.SortStableFunc(l.calls, func(a, b *call) int { return cmp.Compare(a.at, b.at) })
	for i, c := range l.calls {
		if i > 0 && c.at <= l.calls[i-1].until {
			l.object(c.key+".at", "is at %s, before the call of %s has ended", l.where(c.at), l.calls[i-1].key)
		}
	}
}

// addPress puts a press into the call that is up at its place, or else into one of its own.
func (l *loader) addPress(p press, calls []*call) {
	i := slices.IndexFunc(calls, func(c *call) bool { return c.at <= p.at && p.at <= c.until })
	switch given := l.Has(p.key + ".group"); {
	case i < 0 && !given:
		l.object(p.key+".group", "is missing, and no call is up at %s", l.where(p.at))
	case i < 0:
		l.calls = append(l.calls, &call{p.point, p.at, []press{p}})
	case p.group != nil && calls[i].group != nil && p.group != calls[i].group:
		l.object(p.key+".group", "is %q, and the call of %s is to %v", p.group.Name, calls[i].key, calls[i].group)
	default:
		p.group = calls[i].group
		calls[i].presses = append(calls[i].presses, p)
	}
}

// readPoint says whether the place is known.
func (l *loader) readPoint(key string, entry pointEntry) (point, bool) {
	at, known := l.locate(key+".at", entry.At)
	p := point{key: key, at: at.arrival}
	if _, named := l.places[entry.At.text]; named {
		p.name = entry.At.text
	}
	if l.Has(key + ".group") {
		p.group = l.choose(key+".group", entry.Group, false)
	}
	if l.Has(key + ".alias") {
		p.alias = l.choose(key+".alias", entry.Alias, true)
	}
	if known {
		l.mayBeOn(key+".group", p.group, p.at)
		l.mayBeOn(key+".alias", p.alias, p.at)
	}
	return p, known
}

// mayBeOn objects to an expectation that no correct handset could meet.
func (l *loader) mayBeOn(key string, t *target, at time.Duration) {
	if t != nil && l.plan != nil && t.During(at, at) == expect.Off {
		l.object(key, "by the rules, %v is %s at %s", t, wordsFor(t.Target, false).state, l.where(at))
	}
}
