//go:build !linux

package gnss

import (
	"net"
	"time"
)

// limitUnacknowledged leaves a pulled cable to the system's own TCP time-out.
func limitUnacknowledged(net.Conn, time.Duration) error { return nil }
