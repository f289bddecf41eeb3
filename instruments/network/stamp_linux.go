package network

import (
	"encoding/binary"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

func askForStamps(conn *net.UDPConn) (granted bool) {
	raw, err := conn.SyscallConn()
	if err != nil {
		return false
	}
	err = raw.Control(func(fd uintptr) {
		granted = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1) == nil
	})
	return granted && err == nil
}

// stampIn reads the one control message that the socket has asked for: a timespec, of two words.
func stampIn(control []byte) (time.Time, bool) {
	if len(control) < unix.SizeofCmsghdr {
		return time.Time{}, false
	}
	header, data, _, err := unix.ParseOneSocketControlMessage(control)
	if err != nil || header.Level != unix.SOL_SOCKET || header.Type != unix.SCM_TIMESTAMPNS {
		return time.Time{}, false
	}
	switch order := binary.NativeEndian; len(data) {
	case 16:
		return time.Unix(int64(order.Uint64(data)), int64(order.Uint64(data[8:]))), true
	case 8:
		return time.Unix(int64(order.Uint32(data)), int64(order.Uint32(data[4:]))), true
	}
	return time.Time{}, false
}
