/** Stands for the file where a plan names a fixture of labrig's own: `fixture="labrig#keepConfiguration(dut)"`. */
export const READY_FIXTURES = 'labrig';
