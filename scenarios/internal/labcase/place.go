package labcase

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// place is a point on the route: a name, a distance such as "1.2 km", a time such as "90s", or [latitude, longitude].
type place struct {
	text     string
	position []float64
}

var errPlace = errors.New(`must be a waypoint's name, a distance such as "350 m" or "1.2 km", a time such as "90s", or [latitude, longitude]`)

// UnmarshalTOML implements toml.Unmarshaler.
func (p *place) UnmarshalTOML(value any) error {
	if text, ok := value.(string); ok {
		p.text = text
		return nil
	}
	list, _ := value.([]any)
	for _, item := range list {
		switch x := item.(type) {
		case float64:
			p.position = append(p.position, x)
		case int64:
			p.position = append(p.position, float64(x))
		default:
			return errPlace
		}
	}
	if len(list) == 0 {
		return errPlace
	}
	return nil
}

// distance needs its space, since "2m" is two minutes.
var distance = regexp.MustCompile(`^(\d+(?:\.\d+)?)(\s+m|\s*km)$`)

// bareM is what could be either.
var bareM = regexp.MustCompile(`^[\d.]+m$`)

// locate returns when the route is at a place. It is false if that is not known, because of this mistake or an earlier one.
func (l *loader) locate(key string, p place) (span, bool) {
	if named, ok := l.places[p.text]; ok {
		return named, l.path != nil
	}
	text := strings.TrimSpace(p.text)
	at, notTime := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	switch parts := distance.FindStringSubmatch(text); {
	case p.position != nil:
		position, ok := l.position(key, p.position)
		if !ok || l.path == nil {
			return span{}, false
		}
		metres, off := l.path.Nearest(position, reach)
		if off > reach {
			l.object(key, "is about %.0f m from the route, and must be within %d m", off, reach)
			return span{}, false
		}
		at = l.path.Arrival(metres)
	case text == "":
		l.object(key, "%v", errPlace)
		return span{}, false
	case bareM.MatchString(text):
		l.object(key, "%q could be metres or minutes: write %q or %q", text, strings.TrimSuffix(text, "m")+" m", text+"0s")
		return span{}, false
	case parts == nil && notTime != nil && text[0] >= '0' && text[0] <= '9':
		l.object(key, "is %.40q, and %v", text, errPlace)
		return span{}, false
	case parts == nil && notTime != nil:
		l.Choose(key, "waypoint or stop", p.text, slices.Sorted(maps.Keys(l.places)))
		return span{}, false
	case l.path == nil:
		return span{}, false
	case parts != nil:
		metres, _ := strconv.ParseFloat(parts[1], 64) // too many digits give +Inf
		if strings.HasSuffix(text, "km") {
			metres *= 1000
		}
		if metres > l.path.Length()+0.5 {
			l.object(key, "is %.40s, and the route is %.0f m long", text, l.path.Length())
			return span{}, false
		}
		at = l.path.Arrival(metres)
	case !l.between(key, at, 0, l.path.Duration()):
		return span{}, false
	}
	return span{at, at}, true
}
