package floor

import (
	"bytes"
	"fmt"
)

// LocationType says what a [Location] holds.
type LocationType uint8

// The location types (TS 24.380 8.2.3.21).
const (
	LocationNotProvided     LocationType = 0
	LocationECGI            LocationType = 1
	LocationTrackingArea    LocationType = 2
	LocationPLMN            LocationType = 3
	LocationMBMSServiceArea LocationType = 4
	LocationMBSFNArea       LocationType = 5
	LocationCoordinates     LocationType = 6
)

func (t LocationType) String() string {
	names := [...]string{"not provided", "ECGI", "tracking area", "PLMN", "MBMS service area", "MBSFN area", "coordinates"}
	if int(t) < len(names) {
		return names[t]
	}
	return fmt.Sprintf("type %d", uint8(t))
}

// Location is the talker's location. The zero value is "not provided".
type Location struct {
	Type  LocationType
	Value []byte
}

// LocationAt returns the location with these 24-bit coordinates of TS 23.032 6.1.
func LocationAt(latitude, longitude uint32) Location {
	return Location{LocationCoordinates, []byte{
		byte(latitude >> 16), byte(latitude >> 8), byte(latitude),
		byte(longitude >> 16), byte(longitude >> 8), byte(longitude),
	}}
}

// coordinates is the reverse of [LocationAt]. It reports false for another type or length.
func (l Location) coordinates() (latitude, longitude uint32, ok bool) {
	if l.Type != LocationCoordinates || len(l.Value) != 6 {
		return 0, 0, false
	}
	read := func(b []byte) uint32 { return uint32(b[0])<<16 | uint32(b[1])<<8 | uint32(b[2]) }
	return read(l.Value), read(l.Value[3:]), true
}

func (l Location) String() string {
	if latitude, longitude, ok := l.coordinates(); ok {
		return fmt.Sprintf("latitude %d longitude %d", latitude, longitude)
	}
	if len(l.Value) == 0 {
		return l.Type.String()
	}
	return fmt.Sprintf("%s %x", l.Type, l.Value)
}

func locationFormat() format[Location] {
	return format[Location]{
		func(l Location) []byte { return append([]byte{byte(l.Type)}, l.Value...) },
		func(b []byte) (Location, string) {
			if len(b) == 0 {
				return Location{}, "at least 1"
			}
			l := Location{Type: LocationType(b[0])}
			if len(b) > 1 {
				l.Value = bytes.Clone(b[1:])
			}
			return l, ""
		},
	}
}
