package sky

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestSignalAndItsBreaks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, began, utc := New(), time.Now(), time.Date(2020, 9, 17, 0, 0, 0, 0, time.UTC)
		want := func(on bool, signal Signal) {
			t.Helper()
			if got, ok := s.Signal(); ok != on || got != signal {
				t.Errorf("got %+v, %v; want %+v, %v", got, ok, signal, on)
			}
		}
		want(false, Signal{})
		s.Transmit(Transmission{Where: Still(Point{1, 2, 3}), Time: utc})
		time.Sleep(time.Hour)
		want(true, Signal{Point{1, 2, 3}, utc.Add(time.Hour), began})

		brief := Transmission{Where: Still(Point{4, 5, 6}), Time: utc, Lasts: time.Second}
		s.Transmit(brief)
		want(true, Signal{Point{4, 5, 6}, utc, began})
		time.Sleep(2 * time.Second)
		want(false, Signal{})
		s.Transmit(brief)
		want(true, Signal{Point{4, 5, 6}, utc, time.Now()})
		s.Off()
		want(false, Signal{})
	})
}
