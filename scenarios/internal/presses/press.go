package presses

import (
	"fmt"
	"time"

	"mcxbench/bench/kpi"
	"mcxbench/bench/mmi"
	"mcxbench/bench/record"
	"mcxbench/mcx/server"
	"mcxbench/scenarios/internal/procedure"
)

// press is the press under way. A time is zero until that has happened.
type press struct {
	kpi.Press
	call                  *server.Call // in which the floor was granted
	requested             time.Time
	granting, granted     time.Time // the grant left between these
	permitted, spoke      time.Time
	letGo, floorReleased  time.Time
	turnaround            time.Duration
	endedByHandset, ended bool
}

func (p *press) note(format string, args ...any) {
	const maxNotes = 5
	if len(p.Notes) < maxNotes {
		p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
	}
}

// request notes a message with which the handset asks for the call or the floor.
func (p *press) request(m *server.Message) {
	if p.requested.IsZero() {
		p.requested = m.At
	}
}

// awaitsGrant says whether a request that came at this time can be the press's.
func (r *run) awaitsGrant(m *server.Message) bool {
	p := r.current
	return p != nil && p.granted.IsZero() && p.letGo.IsZero() && !m.At.Before(r.Cue().At)
}

// press makes one press, and counts it even if the handset leaves service in its course.
func (r *run) press(number int, hold time.Duration) (missed bool) {
	p := &press{Press: kpi.Press{Number: number, At: time.Now()}}
	r.current = p
	defer func() {
		if r.current = nil; !p.ended && r.Context().Err() == nil {
			p.note("the run ended here")
			_ = r.count(p) // the reason that it ends for stands
		}
	}()
	stopGranting := procedure.GrantAtOnce(r.T)
	p.At = r.PressWhile(func() {
		defer stopGranting()
		r.serve(r.Cue().At.Add(r.plan.Timeout), func() bool { return !p.granted.IsZero() })
	})
	if !p.granted.IsZero() {
		r.talk(p, hold)
	} else if p.requested.IsZero() {
		p.note("no request in %v", r.plan.Timeout)
	} else {
		p.note("a request, but no floor in %v", r.plan.Timeout)
	}

	r.Release()
	p.letGo = r.Cue().At
	if !p.granted.IsZero() && !p.endedByHandset {
		r.awaitRelease(p)
	}
	p.ended = true
	r.Must(r.count(p))
	return p.granted.IsZero()
}

// talk holds the button after the grant, and for as long as the talk-permit signal is due.
func (r *run) talk(p *press, hold time.Duration) {
	if r.plan.FromIdle && r.call != nil {
		procedure.AddBearer(r.T, r.call) // only now: the cell emulator's time is not the handset's
	}
	if !r.untimed {
		switch seen := r.Observe(mmi.FloorGranted, p.At, max(time.Until(p.At.Add(r.plan.Timeout)), 0)); {
		case seen.Outcome == mmi.Seen && seen.Untimed:
			p.Unobserved = true
			r.tally.CannotObserve(kpi.Access, fmt.Sprintf("the program that observes %s gives no time", mmi.FloorGranted))
		case seen.Outcome == mmi.Seen:
			p.permitted = seen.At
		case seen.Outcome == mmi.NotSeen:
			p.note("no talk-permit signal in %v", r.plan.Timeout)
		default:
			p.Unobserved = true
			p.note("the talk-permit signal could not be observed: %s", seen.Reason)
			r.tally.CannotObserve(kpi.Access, seen.Reason)
		}
	}
	r.serve(p.granted.Add(hold), nil)
	if spoke := p.call.FloorHistory().Spoke; !spoke.Before(p.granting) {
		p.spoke = spoke
	}
}

func (r *run) awaitRelease(p *press) {
	r.serve(p.letGo.Add(r.plan.Timeout), func() bool { return !p.floorReleased.IsZero() || p.endedByHandset })
	if p.floorReleased.IsZero() && !p.endedByHandset {
		p.note("no Floor Release in %v", r.plan.Timeout)
		r.announceIdle() // or the next Floor Request would pass for a repeat of this one
	}
}

// count works out the press's times, and hands it on.
func (r *run) count(p *press) error {
	// On a busy machine the grant can have its effect before our clock is read.
	granted := p.granted
	for _, effect := range []time.Time{p.permitted, p.spoke} {
		if !effect.Before(p.granting) && effect.Before(granted) {
			granted = effect
		}
	}
	p.Times = map[kpi.Measure]time.Duration{}
	for m, at := range map[kpi.Measure]time.Time{kpi.Request: p.requested, kpi.Granted: granted, kpi.Access: p.permitted, kpi.Speech: p.spoke} {
		if !at.IsZero() {
			p.Times[m] = at.Sub(p.At)
		}
	}
	if !granted.IsZero() {
		p.Times[kpi.Turnaround] = p.turnaround - p.granted.Sub(granted)
	}
	if !p.permitted.IsZero() && p.permitted.Before(p.granting) {
		p.note("the talk-permit signal came before the grant")
	}
	if !p.floorReleased.IsZero() {
		p.Times[kpi.Release] = p.floorReleased.Sub(p.letGo)
	}
	if r.route != nil {
		if at, known := r.GNSS.PositionAt(p.At); known {
			p.Position = new(record.Position(at))
		}
	}
	r.tally.Add(p.Press)
	return r.each(p.Press)
}
