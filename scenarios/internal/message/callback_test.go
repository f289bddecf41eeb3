package message

import (
	"testing"
	"time"
)

func TestTimeOfRequest(t *testing.T) {
	now := time.Date(2026, 3, 4, 9, 30, 0, 0, time.UTC)
	for _, c := range []struct {
		text                string
		wellFormed, present bool
	}{
		{"2026-03-04T09:30:05", true, true},
		{"2026-03-04T09:29:59.250", true, true},
		{"2026-03-04T15:15:00", true, true}, // local time in Nepal
		{"2026-03-04T10:30:00+01:00", true, true},
		{"2026-03-04T10:30:00Z", true, false},
		{"2026-03-04T09:37:00", true, false},
		{"2026-03-05T09:30:00", true, false},
		{"0001-01-01T00:00:00", true, false},
		{"2026-03-04T9:30:00.0", false, false},
		{"2026-03-04 09:30:00", false, false},
		{"2026-13-04T09:30:00", false, false},
		{"", false, false},
	} {
		_, _, ok := parseDateTime(c.text)
		if present := ok && mayBeNow(c.text, now); ok != c.wellFormed || present != c.present {
			t.Errorf("%q: well formed %v and present %v, want %v and %v", c.text, ok, present, c.wellFormed, c.present)
		}
	}
}
