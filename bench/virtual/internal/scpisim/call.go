package scpisim

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Error is an entry of the error queue.
type Error struct {
	Code int
	Text string
}

func (e Error) Error() string { return strconv.Itoa(e.Code) + "," + Quote(e.Text) }

// The standard errors of SCPI-99 21.8 that simulators give.
var (
	ErrSyntax           = Error{-102, "Syntax error"}
	ErrSeparator        = Error{-103, "Invalid separator"}
	ErrDataType         = Error{-104, "Data type error"}
	ErrTooManyArguments = Error{-108, "Parameter not allowed"}
	ErrMissingArgument  = Error{-109, "Missing parameter"}
	ErrUndefinedHeader  = Error{-113, "Undefined header"}
	ErrSuffix           = Error{-114, "Header suffix out of range"}
	ErrExecution        = Error{-200, "Execution error"}
	ErrConflict         = Error{-221, "Settings conflict"}
	ErrRange            = Error{-222, "Data out of range"}
	ErrIllegalValue     = Error{-224, "Illegal parameter value"}
	ErrFileNotFound     = Error{-256, "File name not found"}
	errOverflow         = Error{-350, "Queue overflow"}
)

// Call is one command as its handler sees it. A method that finds its argument
// missing or wrong ends the handler with the fitting error, so a handler reads
// all its arguments before it changes anything.
type Call struct {
	args     []argument
	suffixes []int
}

// Fail ends the handler and queues e. A query that fails gets no reply.
func (c *Call) Fail(e Error) { panic(e) }

// Require fails with e unless ok.
func (c *Call) Require(ok bool, e Error) {
	if !ok {
		c.Fail(e)
	}
}

// Len returns the number of arguments.
func (c *Call) Len() int { return len(c.args) }

// Suffix returns the number at the header's i-th # mark.
func (c *Call) Suffix(i int) int { return c.suffixes[i] }

// Raw returns argument i as it was sent.
func (c *Call) Raw(i int) string {
	c.Require(i < len(c.args), ErrMissingArgument)
	c.Require(!c.args[i].isBlock, ErrDataType)
	c.Require(c.args[i].text != "", ErrMissingArgument)
	return c.args[i].text
}

// Float returns argument i, a number from low to high.
func (c *Call) Float(i int, low, high float64) float64 {
	raw := c.Raw(i)
	v, err := strconv.ParseFloat(raw, 64)
	if raw[0] == '#' {
		v, _ = c.based(raw).Float64()
	} else {
		c.Require(err == nil && strings.Trim(raw, "0123456789+-.eE") == "", ErrDataType)
	}
	c.Require(low <= v && v <= high, ErrRange)
	return v
}

// Int returns argument i, rounded, which must be from low to high.
func (c *Call) Int(i, low, high int) int {
	return int(math.Round(c.Float(i, float64(low), float64(high))))
}

// Bytes returns argument i, a #H, #Q or #B number, as size bytes with leading zeros.
func (c *Call) Bytes(i, size int) []byte {
	n := c.based(c.Raw(i))
	c.Require(n.BitLen() <= 8*size, ErrRange)
	return n.FillBytes(make([]byte, size))
}

func (c *Call) based(raw string) *big.Int {
	c.Require(len(raw) > 2 && len(raw) < 1024 && raw[0] == '#' && !strings.ContainsAny(raw, "+-"), ErrDataType)
	base := map[string]int{"H": 16, "Q": 8, "B": 2}[strings.ToUpper(raw[1:2])]
	c.Require(base != 0, ErrDataType)
	n, ok := new(big.Int).SetString(raw[2:], base)
	c.Require(ok, ErrDataType)
	return n
}

// Bool returns argument i: ON, OFF, 1 or 0.
func (c *Call) Bool(i int) bool {
	word := c.Choice(i, "ON", "OFF", "1", "0")
	return word == "ON" || word == "1"
}

// Choice returns the short form of the choice, such as "CONNect", that argument i spells.
func (c *Call) Choice(i int, choices ...string) string {
	word := c.Raw(i)
	for _, choice := range choices {
		if strings.EqualFold(word, choice) || strings.EqualFold(word, shortForm(choice)) {
			return shortForm(choice)
		}
	}
	panic(ErrIllegalValue)
}

// Text returns argument i, a string in either kind of quotes.
func (c *Call) Text(i int) string {
	raw := c.Raw(i)
	q := raw[:1]
	c.Require(q == `"` || q == "'", ErrDataType)
	c.Require(len(raw) >= 2 && strings.HasSuffix(raw, q), ErrSeparator)
	inner := raw[1 : len(raw)-1]
	c.Require(!strings.Contains(strings.ReplaceAll(inner, q+q, ""), q), ErrSeparator)
	return strings.ReplaceAll(inner, q+q, q)
}

// Block returns argument i, a definite-length block.
func (c *Call) Block(i int) []byte {
	c.Require(i < len(c.args), ErrMissingArgument)
	c.Require(c.args[i].isBlock && c.args[i].text == "", ErrDataType)
	return c.args[i].block
}

// Quote makes a string reply.
func Quote(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }

// Block makes a definite-length block reply.
func Block(data []byte) string {
	n := strconv.Itoa(len(data))
	return "#" + strconv.Itoa(len(n)) + n + string(data)
}

// Bit makes a boolean reply, 1 or 0.
func Bit(on bool) string {
	if on {
		return "1"
	}
	return "0"
}
