package scpi

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Split cuts a reply at each comma outside quotes and trims the fields, which
// keep their quotes. An empty reply has no fields.
func Split(reply string) []string {
	if strings.TrimSpace(reply) == "" {
		return nil
	}
	var (
		fields []string
		quote  byte
		start  int
	)
	for i := range len(reply) {
		switch c := reply[i]; {
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'':
			quote = c
		case c == ',':
			fields = append(fields, strings.TrimSpace(reply[start:i]))
			start = i + 1
		}
	}
	return append(fields, strings.TrimSpace(reply[start:]))
}

// Quote makes s a string parameter, doubling the quotes inside it.
func Quote(s string) string {
	return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
}

// Unquote returns the text of a string in either kind of quotes, and any other field as it is.
func Unquote(field string) string {
	if len(field) < 2 || (field[0] != '"' && field[0] != '\'') || field[len(field)-1] != field[0] {
		return field
	}
	q := field[:1]
	return strings.ReplaceAll(field[1:len(field)-1], q+q, q)
}

// ParseBool reads ON, OFF, 1 or 0.
func ParseBool(field string) (bool, error) {
	switch strings.ToUpper(strings.TrimSpace(field)) {
	case "ON", "1", "+1":
		return true, nil
	case "OFF", "0", "+0":
		return false, nil
	}
	return false, fmt.Errorf("got %s, want ON, OFF, 1 or 0", excerpt(field))
}

// parseNumber reads a decimal number such as 6.000000E+009, or an integer in
// #H, #Q or #B form. NAV, and SCPI's stand-ins for infinity and for "not a
// number" (9.9E37 and 9.91E37), are errors.
func parseNumber(field string) (float64, error) {
	s := strings.ToUpper(strings.TrimSpace(field))
	if len(s) > 2 && s[0] == '#' {
		if base, ok := map[byte]int{'H': 16, 'Q': 8, 'B': 2}[s[1]]; ok {
			if n, err := strconv.ParseUint(s[2:], base, 53); err == nil {
				return float64(n), nil
			}
		}
	} else if strings.Trim(s, "0123456789+-.E") == "" {
		if v, err := strconv.ParseFloat(s, 64); err == nil && math.Abs(v) < 9.9e37 {
			return v, nil
		}
	}
	return 0, fmt.Errorf("got %s, want a number", excerpt(field))
}

// excerpt quotes enough of a reply to recognise it.
func excerpt(s string) string {
	const most = 300
	if len(s) > most {
		return strconv.Quote(s[:most]) + "..."
	}
	return strconv.Quote(s)
}
