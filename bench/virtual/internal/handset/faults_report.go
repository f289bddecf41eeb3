package handset

// reportFaults are the mistakes in location reports and MBMS.
var reportFaults = []Quirk{}
