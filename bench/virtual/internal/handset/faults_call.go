package handset

// callFaults are the mistakes in calls and floor control.
var callFaults = []Quirk{}
