//! A file of tables, as studies and sweeps write.

use rollwave_core::table::Table;
use rollwave_snapshot::{Mode, fork, open};

use crate::claim::Claim;
use crate::error::StoreError;
use crate::netcdf;

impl Claim {
    /// Writes an HDF5 file of tables. The one named `/` is the root; the others are groups.
    pub fn write_tables(&self, content: &str, tables: &[(&str, Table)]) -> Result<(), StoreError> {
        let _guard = fork::guard();
        let write = || -> hdf5::Result<()> {
            let file = open(&self.draft(), Mode::Create)?;
            netcdf::identify(&file, content)?;
            tables.iter().try_for_each(|(name, table)| netcdf::put_table(&file, name, table))?;
            file.flush()?;
            file.close()
        };
        write().map_err(|error| StoreError::write(self.path(), error))?;
        self.publish()
    }
}
