package labcase

import (
	"fmt"
	"testing"
	"time"
)

func TestExpiresZeroAmongSeveralAliases(t *testing.T) {
	s, err := load(t, `area = [{name = "wide", centre = [0, 0.005], radius_m = 455}, {name = "narrow", centre = [0, 0.005], radius_m = 155}]
alias = [{name = "outer", inside = "wide"}, {name = "inner", inside = "narrow"}]
route.waypoint = [{at = [0, 0]}, {at = [0, 0.01]}]`)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		second  time.Duration
		removal bool
		want    string
	}{
		{72, true, "[inner] 1"},        // at the narrow area's border
		{72, false, "[outer inner] 0"}, // a lasting list says what it means
		{60, true, "[outer inner] 0"},  // at no border, so that both changes fail
	} {
		r := newRun(nil, s)
		for i, entry := range []time.Duration{11 * time.Second, 41 * time.Second} {
			r.advance(entry)
			r.publish(s.targets[i:i+1], nil)
		}
		r.advance(c.second * time.Second)
		changed, warnings := r.aliasChanges(s.targets, c.removal)
		if got := fmt.Sprint(targetNames(changed), len(warnings)); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
