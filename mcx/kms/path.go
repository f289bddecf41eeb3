package kms

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// The paths of TS 33.180 D.2, to which requests are sent by POST.
const (
	RootPath    = "/keymanagement/identity/v1"
	InitPath    = RootPath + "/init"
	KeyProvPath = RootPath + "/keyprov"
)

// ntpEpoch is the number of seconds from 1900 to 1970.
const ntpEpoch = 2208988800

// Selection is what a keyprov path asks for. The zero value asks for the
// current keys of the user that the access token names.
type Selection struct {
	User string
	// Time is when the keys must be valid, in whole seconds. It needs User.
	Time time.Time
}

// Path returns the keyprov path, escaped.
func (s Selection) Path() string {
	if s.User == "" {
		return KeyProvPath
	}
	path := KeyProvPath + "/" + strings.ReplaceAll(url.QueryEscape(s.User), "+", "%20")
	if !s.Time.IsZero() {
		path += fmt.Sprintf("/%08X00000000", uint32(s.Time.Unix()+ntpEpoch))
	}
	return path
}

// ParseSelection reads a keyprov path as it was sent, with its URI escaped or not.
func ParseSelection(path string) (Selection, error) {
	rest, ok := strings.CutPrefix(path, KeyProvPath)
	if !ok || rest != "" && rest[0] != '/' {
		return Selection{}, errors.New("the path is not under " + KeyProvPath)
	}
	escaped, stamp, timed := strings.Cut(strings.Trim(rest, "/"), "/")
	user, err := url.PathUnescape(escaped)
	if err != nil {
		return Selection{}, fmt.Errorf("the user's URI: %w", err)
	}
	if !timed {
		return Selection{User: user}, nil
	}
	ntp, err := strconv.ParseUint(stamp, 16, 64)
	if err != nil || len(stamp) != 16 {
		return Selection{}, fmt.Errorf("the time %.40q is not an NTP time of 16 hex digits", stamp)
	}
	seconds := int64(ntp >> 32)
	if seconds < 1<<31 { // the era that starts in 2036 (RFC 4330 3)
		seconds += 1 << 32
	}
	return Selection{User: user, Time: time.Unix(seconds-ntpEpoch, 0).UTC()}, nil
}
