package scpi

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"time"
)

// Limits on what an instrument may send.
const (
	maxLine  = 1 << 20
	maxBlock = 64 << 20
)

var errHungUp = errors.New("the instrument closed the connection")

// link is one connection. It is read all the time, so that stray bytes or a
// hang-up between two commands are known before the second is sent.
type link struct {
	conn   net.Conn
	end    string
	chunks chan []byte // closed, after err is set, when reading stops
	err    error
	closed chan struct{}

	ctx  context.Context // bounds the read under way
	rest []byte
	in   *bufio.Reader
}

func newLink(conn net.Conn, end Terminator) *link {
	l := &link{conn: conn, end: end.Bytes(), chunks: make(chan []byte, 1), closed: make(chan struct{})}
	l.in = bufio.NewReader(l)
	go l.pump()
	return l
}

func (l *link) pump() {
	defer close(l.chunks)
	buf := make([]byte, 32<<10)
	for l.err == nil {
		var n int
		if n, l.err = l.conn.Read(buf); n > 0 {
			select {
			case l.chunks <- append([]byte(nil), buf[:n]...):
			case <-l.closed:
				l.err = net.ErrClosed
			}
		}
	}
	if errors.Is(l.err, io.EOF) {
		l.err = errHungUp
	}
}

// Read feeds l.in.
func (l *link) Read(p []byte) (int, error) {
	if len(l.rest) == 0 {
		select {
		case chunk, ok := <-l.chunks:
			if !ok {
				return 0, l.err
			}
			l.rest = chunk
		case <-l.ctx.Done():
			return 0, l.ctx.Err()
		}
	}
	n := copy(p, l.rest)
	l.rest = l.rest[n:]
	return n, nil
}

// quiet reports whether the connection is open with nothing unread. If not, it must be closed.
func (l *link) quiet() bool {
	select {
	case <-l.chunks:
		return false
	default:
		return len(l.rest) == 0 && l.in.Buffered() == 0
	}
}

func (l *link) close() {
	close(l.closed)
	l.conn.Close()
	for range l.chunks { // until pump has ended
	}
}

func (l *link) write(ctx context.Context, message string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	stop := context.AfterFunc(ctx, func() { _ = l.conn.SetWriteDeadline(time.Unix(1, 0)) })
	_, err := io.WriteString(l.conn, message+l.end)
	if !stop() {
		return ctx.Err()
	}
	return err
}

func (l *link) line(ctx context.Context) (string, error) {
	l.ctx = ctx
	return readLine(l.in, l.end)
}

func (l *link) block(ctx context.Context) ([]byte, error) {
	l.ctx = ctx
	return readBlock(l.in, l.end)
}

// readLine reads one reply. One that opens with a block is read by its length, since it may hold the terminator.
func readLine(in *bufio.Reader, end string) (string, error) {
	if first, err := in.Peek(1); err != nil {
		return "", err
	} else if first[0] == '#' {
		if head, err := in.Peek(2); err != nil {
			return "", err
		} else if '0' <= head[1] && head[1] <= '9' {
			data, err := readBlock(in, end)
			return string(data), err
		}
	}
	return readToEnd(in, end)
}

func readToEnd(in *bufio.Reader, end string) (string, error) {
	var line []byte
	for len(line) <= maxLine {
		part, err := in.ReadSlice(end[len(end)-1])
		line = append(line, part...)
		if err == nil {
			return strings.TrimSpace(string(line[:len(line)-1])), nil
		} else if !errors.Is(err, bufio.ErrBufferFull) {
			return "", err
		}
	}
	return "", fmt.Errorf("the reply is longer than %d bytes: check the terminator", maxLine)
}

// readBlock reads a definite-length block (IEEE 488.2 8.7.9) and the terminator after it.
func readBlock(in *bufio.Reader, end string) ([]byte, error) {
	if first, err := in.Peek(1); err != nil {
		return nil, err
	} else if first[0] != '#' {
		return nil, fmt.Errorf("the reply opens with %q, want a block", first)
	}
	head := make([]byte, 2)
	if _, err := io.ReadFull(in, head); err != nil {
		return nil, err
	}
	if head[1] < '1' || head[1] > '9' {
		return nil, fmt.Errorf("the block opens with %q, want #1 to #9: a raw socket cannot frame a block of no stated length", head)
	}
	digits := make([]byte, head[1]-'0')
	if _, err := io.ReadFull(in, digits); err != nil {
		return nil, err
	}
	size, err := strconv.ParseUint(string(digits), 10, 32)
	if err != nil || size > maxBlock {
		return nil, fmt.Errorf("the block's length is %q, want a number up to %d", digits, maxBlock)
	}
	data, err := io.ReadAll(io.LimitReader(in, int64(size)))
	if err != nil {
		return nil, err
	}
	if rest, err := readToEnd(in, end); err != nil {
		return nil, err
	} else if rest != "" {
		return nil, fmt.Errorf("%d more bytes follow a block of %d", len(rest), size)
	}
	return data, nil
}

func blockHeader(size int) string {
	n := strconv.Itoa(size)
	return "#" + strconv.Itoa(len(n)) + n
}
