package document

import (
	"fmt"
	"strconv"
	"time"

	"mcxbench/mcx/xmltree"
)

// reader reads fields and keeps the first thing that is wrong with them.
type reader struct{ err error }

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// flag reads an xs:boolean, which has the given value when absent.
func (r *reader) flag(n xmltree.Node, absent bool) bool {
	if !n.Exists() {
		return absent
	}
	v, err := n.Bool()
	r.fail(err)
	return v
}

// number reads an unsigned integer of so many bits, which is 0 when absent.
func (r *reader) number(n xmltree.Node, bits int) uint32 {
	if !n.Exists() {
		return 0
	}
	return r.parseNumber(n.Path(), n.Text(), bits)
}

func (r *reader) byteAttr(n xmltree.Node, name string) uint8 {
	v, ok := n.Attr(name)
	if !ok {
		return 0
	}
	return uint8(r.parseNumber(n.Path()+"/@"+name, v, 8))
}

func (r *reader) parseNumber(field, text string, bits int) uint32 {
	v, err := strconv.ParseInt(text, 10, bits+1)
	if err != nil || v < 0 {
		r.fail(fmt.Errorf("%s: %.40q is not a number from 0 to %d", field, text, uint64(1)<<bits-1))
		return 0
	}
	return uint32(v)
}

func attr(n xmltree.Node, name string) string {
	v, _ := n.Attr(name)
	return v
}

func setFlag(n xmltree.Node, v bool) { n.SetText(strconv.FormatBool(v)) }

func decimal[T uint8 | uint32 | int | time.Duration](v T) string {
	return strconv.FormatInt(int64(v), 10)
}
