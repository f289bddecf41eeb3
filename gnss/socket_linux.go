package gnss

import (
	"errors"
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// limitUnacknowledged makes conn fail when sent data has gone unacknowledged
// for d. Otherwise a pulled cable shows only after a quarter of an hour.
func limitUnacknowledged(conn net.Conn, d time.Duration) error {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return nil
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return err
	}
	var refused error
	err = raw.Control(func(fd uintptr) {
		refused = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(d.Milliseconds()))
	})
	if errors.Is(refused, unix.ENOPROTOOPT) { // a sandbox's network stack may lack the option
		return err
	}
	return errors.Join(err, refused)
}
