//go:build !linux

package network

import (
	"net"
	"time"
)

func askForStamps(*net.UDPConn) bool { return false }

func stampIn([]byte) (time.Time, bool) { return time.Time{}, false }
