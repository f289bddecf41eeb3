package scpisim

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"strings"
)

// maxMessage bounds one program message, blocks included.
const maxMessage = 64 << 20

var errTooLong = errors.New("the message is too long")

// unit is one command of a message.
type unit struct {
	text   string // as sent, without the bytes of its blocks
	header string
	args   []argument
	broken bool // a string was not closed
}

type argument struct {
	text    string
	block   []byte
	isBlock bool
}

// readMessage reads up to the terminator, and cuts at ; and , outside strings and blocks.
func readMessage(in *bufio.Reader, end byte) ([]unit, error) {
	var (
		units       []unit
		u           unit
		arg         argument
		text, field []byte
		quote       byte
	)
	endField := func(last bool) {
		arg.text = strings.TrimSpace(string(field))
		if u.header == "" {
			u.header = arg.text
		} else if !last || arg.text != "" || arg.isBlock || len(u.args) > 0 {
			u.args = append(u.args, arg)
		}
		arg, field = argument{}, nil
	}
	for size := 0; size < maxMessage; size++ {
		c, err := in.ReadByte()
		if err != nil {
			return nil, err
		}
		if c == end || (c == ';' && quote == 0) {
			endField(true)
			if u.text, u.broken = strings.TrimSpace(string(text)), quote != 0; u.header != "" {
				units = append(units, u)
			}
			if u, text = (unit{}), nil; c == end {
				return units, nil
			}
			continue
		}
		text = append(text, c)
		switch {
		case quote != 0:
			if field = append(field, c); c == quote {
				quote = 0
			}
		case c == '"' || c == '\'':
			field, quote = append(field, c), c
		case u.header == "" && (c == ' ' || c == '\t'), u.header != "" && c == ',':
			endField(false)
		case u.header != "" && c == '#':
			head, data, err := readBlock(in, maxMessage-size)
			if err != nil {
				return nil, err
			} else if head == "" {
				field = append(field, c)
			} else {
				arg.block, arg.isBlock, text, size = data, true, append(text, head...), size+len(data)
			}
		default:
			field = append(field, c)
		}
	}
	return nil, errTooLong
}

// readBlock reads what follows a #, if that is a definite-length block.
func readBlock(in *bufio.Reader, room int) (head string, data []byte, err error) {
	count, err := in.Peek(1)
	if err != nil || count[0] < '1' || count[0] > '9' {
		return "", nil, err
	}
	for i, last := 1, int(count[0]-'0'); i <= last; i++ {
		peeked, err := in.Peek(i + 1)
		if err != nil || peeked[i] < '0' || peeked[i] > '9' {
			return "", nil, err
		}
		head = string(peeked)
	}
	size, _ := strconv.Atoi(head[1:])
	if size > room {
		return "", nil, errTooLong
	}
	_, _ = in.Discard(len(head))
	data, err = io.ReadAll(io.LimitReader(in, int64(size)))
	return head, data, err
}
