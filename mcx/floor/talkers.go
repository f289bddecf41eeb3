package floor

import (
	"encoding/binary"
	"fmt"
)

// userListFormat is the List of Granted Users (TS 24.380 8.2.3.17). A count or
// a length that overflows its octet also makes the field too long to be sent.
//
//	+---------------+---------------+---- - - ----+---------------+---- - -
//	|  No of users  |    length     |   user ID   |    length     |  user ID
//	+---------------+---------------+---- - - ----+---------------+---- - -
func userListFormat() format[[]string] {
	return format[[]string]{
		func(users []string) []byte {
			b := []byte{byte(len(users))}
			for _, user := range users {
				b = append(append(b, byte(len(user))), user...)
			}
			return b
		},
		func(b []byte) (users []string, want string) {
			if len(b) == 0 {
				return nil, "at least 1"
			}
			rest := b[1:]
			for i := range int(b[0]) {
				if len(rest) == 0 || len(rest) <= int(rest[0]) {
					return nil, fmt.Sprintf("room for user %d of %d", i+1, b[0])
				}
				end := 1 + int(rest[0])
				users, rest = append(users, string(rest[1:end])), rest[end:]
			}
			return users, ""
		},
	}
}

// ssrcListFormat is the List of SSRCs (TS 24.380 8.2.3.18). It is sent with one
// spare octet, which aligns the SSRCs. Wireshark 4.0 expects two, and that form is read as well.
//
//	+---------------+---------------+---- - - ----+---- - - ----+
//	|  No of SSRCs  |     spare     |  SSRC (4)   |  SSRC (4)   |
//	+---------------+---------------+---- - - ----+---- - - ----+
func ssrcListFormat() format[[]uint32] {
	return format[[]uint32]{
		func(ssrcs []uint32) []byte {
			b := []byte{byte(len(ssrcs)), 0}
			for _, ssrc := range ssrcs {
				b = binary.BigEndian.AppendUint32(b, ssrc)
			}
			return b
		},
		func(b []byte) (ssrcs []uint32, want string) {
			if len(b) < 2 {
				return nil, "at least 2"
			}
			size := 4 * int(b[0])
			if spare := len(b) - 1 - size; spare != 1 && spare != 2 {
				return nil, octets(2 + size)
			}
			for rest := b[len(b)-size:]; len(rest) > 0; rest = rest[4:] {
				ssrcs = append(ssrcs, binary.BigEndian.Uint32(rest))
			}
			return ssrcs, ""
		},
	}
}
