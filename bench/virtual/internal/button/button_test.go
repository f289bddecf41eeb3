package button

import (
	"context"
	"testing"
	"testing/synctest"
)

func TestSlowReaderGetsEveryLaterEdgeOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := New()
		b.Set(true)
		ctx, cancel := context.WithCancel(t.Context())
		edges := b.Edges(ctx)
		const n = 1000
		for i := range n {
			b.Set(i%2 == 1)
			b.Set(i%2 == 1)
		}
		for i := range n {
			if got := <-edges; got != (i%2 == 1) {
				t.Fatalf("edge %d = %v", i, got)
			}
		}
		if !b.Closed() {
			t.Error("the button is open after a press")
		}
		synctest.Wait()
		cancel()
		if _, more := <-edges; more {
			t.Error("an edge that never happened was delivered")
		}
	})
}
