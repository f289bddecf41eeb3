package gnss

import (
	"errors"
	"fmt"
	"sort"
	"time"
)

// Waypoint is where a receiver is at some time after it sets off.
type Waypoint struct {
	Position
	At time.Duration
}

// Route is waypoints in order of time, the first at 0. From each to the next
// the receiver takes the shortest way at constant speed, so a stop is one
// position twice.
type Route []Waypoint

func (r Route) validate() error {
	if len(r) == 0 || r[0].At != 0 {
		return errors.New("it needs a first point, at time 0")
	}
	for i, w := range r {
		if err := problems(w.Validate()).err(); err != nil {
			return fmt.Errorf("point %d: %w", i+1, err)
		}
		if i > 0 && w.At < r[i-1].At {
			return fmt.Errorf("point %d is at %v, before the point that it follows", i+1, w.At)
		}
	}
	return nil
}

// leg returns the part of the route that holds a time before its end, given when the route began.
func (r Route) leg(began time.Time, at time.Duration) leg {
	next := sort.Search(len(r), func(i int) bool { return r[i].At > at })
	from, to := r[max(next-1, 0)], r[next]
	return leg{from: from.Position, to: to.Position, begin: began.Add(from.At), end: began.Add(to.At)}
}
