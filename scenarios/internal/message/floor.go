package message

import (
	"fmt"
	"slices"
	"strconv"

	"mcxbench/mcx/floor"
	"mcxbench/mcx/server"
)

func floorField(name string, read func(*floor.Message) []string) Field {
	return Field{name: name, read: func(m *server.Message) ([]string, error) { return read(m.Floor), nil }}
}

// The fields of a floor control message.
var (
	FloorPriority = floorField("Floor Priority", func(m *floor.Message) []string { return optional(m.Priority) })
	FloorLocation = floorField("Location", func(m *floor.Message) []string { return optional(m.Location) })
	AckSource     = floorField("Source", func(m *floor.Message) []string { return optional(m.Source) })
	AckedType     = floorField("Message Type", func(m *floor.Message) []string { return optional(m.MessageType) })
	// CallTypes is each bit of the Floor Indicator that marks a call as other than normal.
	CallTypes = floorField("Floor Indicator", func(m *floor.Message) (bits []string) {
		for _, bit := range []floor.Indicator{floor.BroadcastCall, floor.SystemCall, floor.EmergencyCall, floor.ImminentPerilCall} {
			bits = append(bits, when(m.Indicator != nil && *m.Indicator&bit != 0, bit.String())...)
		}
		return bits
	})
)

// Between wants exactly one number, within bounds.
func (f Field) Between(low, high int) Row {
	return f.single(fmt.Sprintf("%d to %d", low, high), func(got string) bool {
		n, err := strconv.Atoi(got)
		return err == nil && low <= n && n <= high
	})
}

// FloorRequest is a Floor Request in a normal call.
func FloorRequest(call *server.Call) Table {
	table := Per("TS 24.380 6.2.4.3.5",
		CallTypes.Absent().wanting("a normal call"),
		// Releases differ on this field, and the case's message tables do not ask for it.
		FloorLocation.Present().Warn(),
	)
	if limit := call.FloorParams().Priority; limit != nil {
		table = slices.Concat(table, Per("TS 24.380 6.2.4.3.5, 14.3.3", FloorPriority.Between(0, int(*limit)).Optional()))
	}
	return table
}

// FloorAck acknowledges a message of the server's.
func FloorAck(of floor.Type) Table {
	return Per("TS 24.380 6.2.4.4.2", AckedType.Is(of.String()), AckSource.Is(floor.SourceParticipant.String()))
}
